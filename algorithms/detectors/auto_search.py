"""Matched filters over every field and width of discharge, and what is measured at their peaks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers
from sharpwave.algorithms.detectors import salience
from sharpwave.algorithms.detectors.auto_background import BAND, RATE, Background
from sharpwave.algorithms.detectors.auto_fields import SCALP, unit

WIDTHS = (0.04, 0.07, 0.11, 0.16)
"""Seconds at the base of the sharp component: two spikes and two sharp waves."""

_LEAST = 3.0  # standard deviations of the background
_APART = round(0.17 * RATE)
_SNAP = 3  # samples by which a moment marked by hand may miss its peak
_POSITIVE = 0.75  # on the scalp, a positive phase leads a negative one only if clearly larger
_REACH = RATE // 2
_LAGS = np.arange(-_REACH, _REACH) / RATE


@dataclass(frozen=True)
class Transients:
    """Sharp transients in time order, each measured through the filter that suits it best.

    `salience`, `isolation` and `novelty` are its size against the whole stretch, the second around
    it, and the moments before it. `shape` and `focus` are the cosines of its course with the
    template and of its field with the source's. `over_lone` and `over_eyes` are how much better
    that source fits than one electrode or the eyes. `frequency` is the mean of its slope, in Hz.
    `likeness` is the correlation of each pair, and `field` is transients × channels.
    """

    samples: Integers
    width: Floats
    negative: Floats
    salience: Floats
    isolation: Floats
    novelty: Floats
    shape: Floats
    focus: Floats
    over_lone: Floats
    over_eyes: Floats
    frequency: Floats
    likeness: Floats
    field: Floats


@dataclass(frozen=True)
class _Filter:
    """One width's matched filter: its output and that output's variance, for each component."""

    output: Floats
    variance: Floats

    def weights(self, fields: Floats) -> Floats:
        """Fields × components, each scaled to give a variance of 1 on the background."""
        size = np.sqrt(self.variance @ fields**2)
        return np.asarray((fields / np.maximum(size, 1e-4 * size.max(initial=0) + 1e-30)).T)


def find_transients(background: Background, also: int | None = None) -> Transients | None:
    """The transients of a stretch, if any. One is found near the sample `also`, however faint."""
    from scipy import fft, ndimage

    length = background.signal.shape[1]
    filters = [_matched_filter(background, width) for width in WIDTHS]
    fields = background.fields
    brain, lone, eyes = (
        background.unmixing @ columns.astype(np.float32)
        for columns in (fields.brain, fields.lone, fields.eyes)
    )
    positive = _POSITIVE if background.family == SCALP else 1.0
    best = np.zeros(length, np.float32)
    for one in filters:
        scores = one.weights(brain[:, : fields.coarse]) @ one.output
        best = np.maximum(best, np.maximum(-scores.min(axis=0), positive * scores.max(axis=0)))
    best *= background.trusted
    peaks = (best == ndimage.maximum_filter1d(best, 2 * _APART + 1)) & (best > _LEAST)
    if also is not None:
        near = slice(also - _SNAP, also + _SNAP + 1)
        peaks[near.start + best[near].argmax()] = True
    samples = np.flatnonzero(peaks[RATE:-RATE]) + RATE
    if not len(samples):
        return None

    scores = np.array([one.weights(brain) @ one.output[:, samples] for one in filters])
    leading = np.maximum(-scores, positive * scores).reshape(-1, len(samples)).argmax(axis=0)
    widths, sources = np.divmod(leading, brain.shape[1])
    signed = scores[widths, sources, np.arange(len(samples))]
    size = abs(signed)
    weights = np.empty((len(samples), len(brain)), np.float32)
    course = np.empty((len(samples), length), np.float32)
    rivals = np.empty((3, len(samples)))
    for index, one in enumerate(filters):
        chosen = widths == index
        at_peak = one.output[:, samples[chosen]]
        weights[chosen] = one.weights(brain)[sources[chosen]]
        course[chosen] = weights[chosen] @ one.output
        weights[chosen] *= np.sqrt(one.variance)
        energy = (one.output**2).T @ (1 / one.variance)
        rivals[:, chosen] = [
            abs(one.weights(lone) @ at_peak).max(axis=0),
            abs(one.weights(eyes) @ at_peak).max(axis=0, initial=1e-3),
            np.sqrt(np.maximum(energy[samples[chosen]] - np.median(energy[background.live]), 0)),
        ]
    usual, around, before = _surroundings(course, samples, background)
    white = fft.irfft(background.spectra / np.sqrt(background.noise), length)
    residue = _courses(white, weights, samples, -0.12, 0.2)
    source = unit(fields.brain[:, sources].T * np.sign(signed)[:, None]).astype(np.float32)
    sharp = fft.irfft(fft.rfft(background.signal) * _sharp_band(length), length)
    return Transients(
        samples=samples,
        width=np.array(WIDTHS)[widths],
        negative=(signed < 0).astype(float),
        salience=size / usual,
        isolation=size / around,
        novelty=size / before,
        shape=size / np.maximum(np.linalg.norm(residue, axis=1), size + 1e-9),
        focus=size / np.maximum(rivals[2], size + 1e-9),
        over_lone=size / np.maximum(rivals[0], 1e-3),
        over_eyes=size / rivals[1],
        frequency=_mean_frequency(_courses(background.signal, source, samples, -0.11, 0.11)),
        likeness=_likeness(sharp, samples),
        field=sharp[:, samples].T * (sharp[:, samples].T * source > 0),
    )


@lru_cache(maxsize=16)
def _template(width: float, length: int) -> Floats:
    """The transform of the slope of a peak, its undershoot and its slow wave, as filtered."""
    from scipy import fft

    def bump(at: float, rise: float, fall: float, power: float = 2) -> Floats:
        lag = fft.fftfreq(length) * length / RATE - at
        return np.asarray(np.exp(-(abs(lag / np.where(lag < 0, rise, fall)) ** power)))

    course = bump(0, 0.28 * width, 0.38 * width, 1.6)
    course -= 0.5 * bump(0.75 * width, 0.4 * width, 0.6 * width)
    course += 0.3 * bump(width + 0.12, 0.07, 0.09)
    gain = (1 + (fft.rfftfreq(length, 1 / RATE) / BAND.high) ** 8) ** -0.5
    return np.asarray(fft.rfft(course - np.roll(course, 1)) * gain, np.complex64)


@lru_cache(maxsize=4)
def _sharp_band(length: int) -> Floats:
    """8 to 30 Hz: the sharp component, without slow waves or most muscle."""
    frequency = np.maximum(np.fft.rfftfreq(length, 1 / RATE), 1e-3)
    return np.asarray(((1 + (8 / frequency) ** 4) * (1 + (frequency / 30) ** 8)) ** -0.5, "f4")


def _matched_filter(background: Background, width: float) -> _Filter:
    from scipy import fft

    length = background.signal.shape[1]
    template, trust = _template(width, length), 1 / background.noise
    output = fft.irfft(background.spectra * (trust * template.conj()), length)
    return _Filter(output, trust @ abs(template) ** 2 * (2 / length))


def _courses(data: Floats, weights: Floats, samples: Integers, start: float, stop: float) -> Floats:
    """For each sample, its own mix of the rows from `start` to `stop` seconds after it."""
    pieces = data[:, samples[:, None] + np.arange(round(start * RATE), round(stop * RATE))]
    return np.asarray(np.einsum("nc,cnt->nt", weights, pieces))


def _surroundings(
    course: Floats, samples: Integers, background: Background
) -> tuple[Floats, Floats, Floats]:
    """The level of each filter's output in the whole stretch, around its peak, and before it."""
    from scipy import fft

    usual = salience.quantile(abs(course[:, np.flatnonzero(background.live)[::7]]), 0.5) / 0.6745
    usual = np.maximum(usual, 0.1)
    near = samples[:, None] + np.arange(-_REACH, _REACH)
    piece = np.take_along_axis(course, near, axis=1)
    envelope = abs(2 * fft.ifft(fft.rfft(piece), piece.shape[1]))
    power = np.where(background.live[near], envelope**2 / 2, usual[:, None] ** 2)
    flanks = (abs(_LAGS + 0.24) < 0.16) | (abs(_LAGS - 0.27) < 0.16)
    # The median, so that the next spike of a burst does not hide this one.
    around = np.sqrt(salience.quantile(power[:, flanks], 0.5) / np.log(2))
    before = np.sqrt(power[:, abs(_LAGS + 0.25) < 0.15].mean(axis=1))
    return usual, np.maximum(around, usual / 2), np.maximum(before, usual / 2)


def _mean_frequency(courses: Floats) -> Floats:
    """Hjorth's mobility of the slope, as the frequency of the sine that has it."""
    bend, slope = (np.linalg.norm(np.diff(courses, order), axis=1) for order in (2, 1))
    return np.asarray(np.arcsin(np.minimum(bend / (2 * slope + 1e-12), 1)) * RATE / np.pi)


def _likeness(sharp: Floats, samples: Integers) -> Floats:
    """The correlation over channels and 160 ms, at the best lag within 50 ms."""

    def pieces(lag: int) -> Floats:
        cut = sharp.T[samples[:, None] + np.arange(-8, 13) + lag]
        return unit(cut.reshape(len(samples), -1))

    centred = pieces(0)
    likeness = np.max([centred @ pieces(lag).T for lag in range(-6, 7)], axis=0)
    np.fill_diagonal(likeness, 0)
    return np.asarray(likeness)
