"""A stretch of signal seen against its own background, in space and in frequency."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sharpwave.algorithms.arrays import Floats, Integers, Mask
from sharpwave.algorithms.detectors import auto_fields
from sharpwave.algorithms.detectors.auto_fields import MEG, SCALP, Fields
from sharpwave.algorithms.detectors.salience import average_reference
from sharpwave.algorithms.signals.bands import Band
from sharpwave.algorithms.signals.recording import Channel

RATE = 128
BAND = Band(RATE, 1, 45, notch=True)

_FRAME = RATE // 2
_QUIET = 0.3  # the quantile of power taken as background: below dense discharges
# Noise assumed on every channel, as a share of the mean background. With much less, the search
# turns up specks that no reader can see, and prefers them to broad discharges.
_SENSOR_NOISE = 0.7
_WHITE_NOISE = 0.02  # likewise across frequency, where the amplifier's filter left nothing
_EDGE = RATE // 10
_HEART_REACH = 4  # samples by which the heart's trace in a channel may lead or lag the ECG


@dataclass(frozen=True)
class Background:
    """The usable channels of one family, over one stretch.

    `signal` holds `rows` of the input, each divided by its `scale`, and is 0 where missing; so
    are the `fields` scaled, and `sharp`, its faster part. `unmixing` turns its slope into
    uncorrelated components, of which `spectra` is the transform and `noise` the background's
    power. Peaks count where `trusted`.
    """

    family: str
    rows: Integers
    scale: Floats
    signal: Floats
    sharp: Floats
    live: Mask
    trusted: Mask
    fields: Fields
    unmixing: Floats
    spectra: Floats
    noise: Floats


def model_background(data: Floats, channels: Sequence[Channel], heart: Floats) -> Background | None:
    """None if there is too little signal. `heart` holds the ECG channels, if any."""
    from scipy import fft, linalg, ndimage

    present = np.isfinite(data)
    count = present.sum(axis=0)
    live = 2 * count > count.max()
    frames = np.asarray(sliding_window_view(live, _FRAME)[:: _FRAME // 2].all(axis=1))
    rows = np.flatnonzero((present & live).sum(axis=1) >= 0.8 * live.sum())
    if frames.sum() < 4 or not len(rows):
        return None
    channels = [channels[row] for row in rows.tolist()]
    family = auto_fields.family(channels[0])
    signal = _rereference(data[rows], channels)
    signal[~(np.isfinite(signal) & live)] = 0
    scale = np.median(abs(_slope(signal)[:, np.flatnonzero(live)[::5]]), axis=1)
    if not scale.any():
        return None
    # Scalp channels share a unit, so only the noisy ones are turned down.
    scale = np.maximum(scale, np.median(scale[scale > 0]) * (family == SCALP))
    scale[scale == 0] = scale.max()
    signal = _without_heart(signal / scale[:, None], heart) * live
    slope = _slope(signal)
    slow, fast = _quiet_covariances(slope, live)
    unmixing = linalg.eigh(_with_noise(fast), _with_noise(slow))[1].T.astype(np.float32)
    components = unmixing @ slope
    if family == SCALP:
        fields = _as_recorded(auto_fields.scalp_fields(tuple(channels)), channels, scale)
    else:
        fields = auto_fields.learned_fields(slow + 1e-6 * np.eye(len(slow)))
    changes = np.diff(present[rows].sum(axis=0), prepend=0) != 0
    trusted = live & ~ndimage.maximum_filter1d(changes, 2 * _EDGE + 1)
    noise = _noise_power(components, frames, unmixing)
    spectra = fft.rfft(components)
    sharp = fft.irfft(fft.rfft(signal) * _sharp_band(len(live)), len(live))
    return Background(
        family, rows, scale, signal, sharp, live, trusted, fields, unmixing, spectra, noise
    )


def _slope(signal: Floats) -> Floats:
    return np.diff(signal, prepend=signal[:, :1])


@lru_cache(maxsize=4)
def _sharp_band(length: int) -> Floats:
    """8 to 30 Hz: the sharp component, without slow waves or most muscle."""
    frequency = np.maximum(np.fft.rfftfreq(length, 1 / RATE), 1e-3)
    return np.asarray(((1 + (8 / frequency) ** 4) * (1 + (frequency / 30) ** 8)) ** -0.5, "f4")


def _rereference(data: Floats, channels: Sequence[Channel]) -> Floats:
    """Take out what the reference electrode adds to every channel."""
    if len(channels) >= 16 and auto_fields.family(channels[0]) not in (SCALP, MEG):
        channels = [replace(channel, kind="eeg") for channel in channels]
    return average_reference(data, channels)


def _as_recorded(fields: Fields, channels: Sequence[Channel], scale: Floats) -> Fields:
    def recorded(columns: Floats) -> Floats:
        return np.asarray(
            average_reference(columns.copy(), channels) * (scale.min() / scale)[:, None]
        )

    return Fields(
        recorded(fields.brain), fields.coarse, recorded(fields.lone), recorded(fields.eyes)
    )


def _without_heart(signal: Floats, heart: Floats) -> Floats:
    """Subtract what a short filter of the ECG predicts, fitted on slopes so that the QRS leads."""
    heart = np.nan_to_num(heart)
    heart = heart[heart.any(axis=1)]
    if not len(heart):
        return signal
    heart = heart / abs(heart).max(axis=1, keepdims=True)
    lags = range(-_HEART_REACH, _HEART_REACH + 1)
    lagged = np.vstack([np.roll(heart, lag, axis=1) for lag in lags])
    slopes = _slope(lagged)
    gram = (slopes @ slopes.T).astype(float)
    weights = np.linalg.solve(_with_noise(gram, 1e-3), slopes @ _slope(signal).T)
    return np.asarray(signal - weights.T.astype(np.float32) @ lagged)


def _quiet_covariances(slope: Floats, live: Mask) -> tuple[Floats, Floats]:
    """Of the slope and of its slope, with sharp moments weighing little."""
    length = RATE // 8
    bend = _slope(slope)
    energy = np.einsum("ct,ct->t", bend, bend).reshape(-1, length).mean(axis=1)
    whole = live.reshape(-1, length).all(axis=1)
    usual = max(np.median(energy[whole]), 1e-12)
    weights = np.repeat(whole * (usual / np.maximum(energy, usual)) ** 2, length)
    weights /= weights.sum()
    return ((slope * weights) @ slope.T).astype(float), ((bend * weights) @ bend.T).astype(float)


def _with_noise(covariance: Floats, share: float = _SENSOR_NOISE) -> Floats:
    level = max(np.diag(covariance).mean(), 1e-12)
    return np.asarray(covariance + share * level * np.eye(len(covariance)))


def _noise_power(components: Floats, frames: Mask, unmixing: Floats) -> Floats:
    """Components × the frequencies of their transform, from the quieter frames."""
    from scipy import fft

    taper = np.hanning(_FRAME + 2)[1:-1].astype(np.float32)
    pieces = sliding_window_view(components, _FRAME, axis=1)[:, :: _FRAME // 2][:, frames]
    sizes = np.sort(abs(fft.rfft(pieces * taper)).transpose(0, 2, 1).copy())
    # A periodogram is exponentially distributed, which turns a quantile into a mean.
    power = sizes[:, :, int(_QUIET * sizes.shape[2])] ** 2 / -np.log1p(-_QUIET) / (taper @ taper)
    mean = (np.linalg.inv(unmixing) ** 2).mean(axis=0) @ power
    floor = _SENSOR_NOISE * mean + _WHITE_NOISE * mean.mean() + 1e-9
    power += np.outer((unmixing**2).sum(axis=1), floor)
    fine, coarse = fft.rfftfreq(components.shape[1]), fft.rfftfreq(_FRAME)
    return np.array([np.interp(fine, coarse, row) for row in power], np.float32)
