"""Fast parametric curve matching (Kleeva et al. 2022)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers, Mask
from sharpwave.algorithms.detectors import salience
from sharpwave.algorithms.detectors.contract import (
    THRESHOLD,
    Chunk,
    Detector,
    Explanation,
    Model,
    Reason,
    Scan,
)
from sharpwave.algorithms.detectors.parameters import Parameter
from sharpwave.algorithms.detectors.running import scan_spans
from sharpwave.algorithms.detectors.salience import Peaks
from sharpwave.algorithms.detectors.spline import Shape, SplineFit, fit_spline
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.signals.events import Event
from sharpwave.algorithms.signals.recording import MEG_KINDS, Channel, Recording, Span

SEVERAL, ONE, MOST_EVENTS = "several", "one", "most events"
CURVE_WIDTHS = (20, 30, 40, 50, 60, 70, 80, 100, 120, 140, 170, 200)
"""The durations of the spike, in ms, among which the one with most events is chosen."""

_WIDTHS = (30, 50, 80, 120, 200)
_BAND = salience.BAND
_SHOWN = (0.3, 0.6)  # seconds before and after the peak
_SURVEY = (20, 60.0)  # how many stretches choose the scale, and their seconds

_PARAMETERS = (
    Parameter(
        "salience", 3.5, "The peak is at least {} times the background",
        "The background is the channel's median RMS over eleven seconds.", low=1, high=50,
    ),
    Parameter(
        "peak_error", 0.25, "Two lines fit the spike with an error below {}",
        "The size of the residual over the size of the signal.", low=0.01, high=1,
    ),
    Parameter(
        "wave_error", 0.6, "A parabola fits the wave with an error below {}",
        "The size of the residual over the size of the signal.", low=0.01, high=1,
    ),
    Parameter(
        "least_ratio", 1.0, "The spike is more than {} times as high as its wave",
        "The paper's α.", low=0, high=100,
    ),
    Parameter(
        "most_ratio", 10.0, "The spike is less than {} times as high as its wave",
        "The paper's β.", low=0.1, high=1000,
    ),
    Parameter(
        "polarity", "either way", "The spike points {}",
        "Scalp channels are taken against their average.",
        choices=("either way", "negative", "positive"),
    ),
    Parameter(
        "least_channels", 2, "It shows on at least {} EEG channels",
        "Scalp or intracranial; never more than a third of the channels.", low=1, high=64,
    ),
    Parameter("least_sensors", 4, "It shows on at least {} MEG sensors", low=1, high=64),
    Parameter("lag", 20.0, "Those channels peak within {} of each other", "", "ms", 0, 100),
    Parameter(
        "scales", SEVERAL, "Scales to try: {}",
        "Several, from 30 to 200 ms; the one below; or the one that finds most events.",
        choices=(SEVERAL, ONE, MOST_EVENTS),
    ),
    Parameter("width", 60.0, "At one scale, the spike lasts {}", "", "ms", 20, 200),
    Parameter("wave", 80.0, "The wave lasts {} longer than the spike", "", "ms", 0, 300),
)  # fmt: skip


@dataclass(frozen=True)
class _Verdict:
    """The predicates at some peaks, at one scale. `strength` grades those that pass."""

    fit: SplineFit
    shaped: Mask
    ratio: Floats
    met: dict[str, Mask]
    strength: Floats

    @property
    def failures(self) -> Integers:
        return np.asarray(np.sum([~met for met in self.met.values()], axis=0) + 2 * ~self.shaped)


class Fpcm(Detector):
    name = "fpcm"
    title = "FPCM"
    summary = "Fits a spike and a slow wave at every peak, and keeps those that meet your rules."
    parameters = _PARAMETERS

    def prepare(
        self, recording: Recording, channels: Sequence[int], model: Model | None, progress: Progress
    ) -> Scan:
        if self.settings["least_ratio"] >= self.settings["most_ratio"]:
            raise SharpwaveError("The setting least_ratio must be below most_ratio.")
        widths: Sequence[float] = _WIDTHS
        if self.settings["scales"] == ONE:
            widths = [self.settings["width"]]
        elif self.settings["scales"] == MOST_EVENTS:
            widths = [CURVE_WIDTHS[self.count_by_scale(recording, channels, progress).argmax()]]
        known = [recording.channels[index] for index in channels]

        def find(chunk: Chunk) -> list[Event]:
            return self._events(chunk, known, *self._peaks(chunk, known), widths)

        return Scan(channels, _BAND, salience.MARGIN, find)

    def count_by_scale(
        self, recording: Recording, channels: Sequence[int], progress: Progress = ignore
    ) -> Integers:
        """The number of events at each of `CURVE_WIDTHS`, in the time of `surveyed`."""
        known = [recording.channels[index] for index in channels]

        def find(chunk: Chunk) -> list[Event]:
            data, peaks = self._peaks(chunk, known)
            return [
                replace(event, duration=width)
                for width in CURVE_WIDTHS
                for event in self._events(chunk, known, data, peaks, [width])
                if event.confidence >= THRESHOLD
            ]

        scan = Scan(channels, _BAND, salience.MARGIN, find)
        batches = scan_spans(scan, recording, surveyed(recording), progress, _SURVEY[1])
        found = [event.duration for batch in batches for event in batch]
        return np.array([found.count(width) for width in CURVE_WIDTHS])

    def explain(
        self, recording: Recording, channels: Sequence[int], model: Model | None, event: Event
    ) -> Explanation | None:
        known = [recording.channels[index] for index in channels]
        scan = Scan(channels, _BAND, salience.MARGIN, lambda chunk: ())
        chunk, sample = salience.chunk_around(scan, recording, event.onset)
        signal = salience.average_reference(chunk.data, known)
        data = salience.standardise(signal, chunk.rate)
        peaks = salience.extrema(data, 0)
        peaks = peaks[abs(peaks.samples - sample) <= max(self._lag, 6)]
        widths = {SEVERAL: _WIDTHS, ONE: [self.settings["width"]]}.get(
            self.settings["scales"], CURVE_WIDTHS
        )
        verdicts = [self._judge(data, peaks, self._shape(width)) for width in widths]
        failures = np.array([verdict.failures for verdict in verdicts])
        strength = np.array([verdict.strength for verdict in verdicts])
        if not np.isfinite(strength).any():
            return None
        # The event's own channel first, then a salient peak, then the fewest failures.
        named = np.array([(known[row].label,) == event.channels[:1] for row in peaks.rows])
        faint = peaks.strength < min(self.settings["salience"], 0.7 * peaks.strength.max())
        cost = 100 * ~named + 10 * faint + failures + 1 / (1 + strength)
        scale, best = divmod(int(np.nanargmin(cost)), cost.shape[1])
        row, at, shape = peaks.rows[best], peaks.samples[best], self._shape(widths[scale])
        offsets = np.arange(-round(_SHOWN[0] * chunk.rate), round(_SHOWN[1] * chunk.rate) + 1)
        curve = np.full(len(offsets), np.nan)
        curve[(offsets >= -shape.rise) & (offsets <= shape.after)] = (
            verdicts[scale].fit.curve[best] * signal[row, at] / data[row, at]
        )
        passing = peaks[(failures == 0).any(axis=0)]
        count = len(salience.companions(passing, np.array([at]), self._lag)[0])
        reasons = self._reasons(verdicts[scale], best, peaks, widths[scale])
        name, least = self._least_channels(data, known, np.array([at]))
        reasons.append(Reason(self._sentence(name, least[0]), count >= least[0], str(count)))
        times = (offsets + at - sample) / chunk.rate
        waveform = signal[row, at + offsets]
        return Explanation(known[row].label, times, waveform, curve, reasons, known[row].unit)

    @property
    def _lag(self) -> int:
        return round(float(self.settings["lag"]) * _BAND.rate / 1000)

    def _shape(self, width: float) -> Shape:
        spike = round(width * _BAND.rate / 1000)
        wave = round((width + self.settings["wave"]) * _BAND.rate / 1000)
        return Shape(spike // 2, spike - spike // 2, wave)

    def _peaks(self, chunk: Chunk, channels: Sequence[Channel]) -> tuple[Floats, Peaks]:
        """The fast path: the curve is fitted only at the extrema that are salient."""
        data = salience.standardise(salience.average_reference(chunk.data, channels), chunk.rate)
        peaks = salience.extrema(data, self.settings["salience"])
        inside = (peaks.samples >= chunk.rate) & (peaks.samples < data.shape[1] - chunk.rate)
        return data, peaks[inside]

    def _judge(self, data: Floats, peaks: Peaks, shape: Shape) -> _Verdict:
        segments = salience.windows(data, peaks.rows, peaks.samples, shape.rise, shape.after)
        fit = fit_spline(segments, shape)
        # Turned so that every spike points down, as in the paper's table of predicates.
        way = {"negative": 1, "positive": -1}.get(self.settings["polarity"])
        turned = fit.coefficients.T * (way or -np.sign(segments[:, shape.rise]))
        c1, _, c3, c4, c5, c6 = turned
        shaped = (c1 < 0) & (c3 > 0) & (c4 < 0) & (c5 < 0) & (c6 > 0)
        ratio = abs(c4) / np.maximum(abs(c6), 1e-9)
        met = {
            "salience": peaks.strength >= self.settings["salience"],
            "peak_error": fit.peak_error < self.settings["peak_error"],
            "wave_error": fit.wave_error < self.settings["wave_error"],
            "least_ratio": ratio > self.settings["least_ratio"],
            "most_ratio": ratio < self.settings["most_ratio"],
        }
        strength = abs(c4) * np.exp(-fit.peak_error - fit.wave_error / 2)
        return _Verdict(fit, shaped, ratio, met, strength)

    def _events(
        self,
        chunk: Chunk,
        channels: Sequence[Channel],
        data: Floats,
        peaks: Peaks,
        widths: Sequence[float],
    ) -> list[Event]:
        """Events meet every predicate on enough channels; candidates miss at most one."""
        verdicts = [self._judge(data, peaks, self._shape(width)) for width in widths]
        failures = np.array([verdict.failures for verdict in verdicts])
        fewest = failures.min(axis=0)
        strength = np.where(failures == fewest, [verdict.strength for verdict in verdicts], 0)
        peaks = replace(peaks, strength=strength.max(axis=0))
        passing = peaks[fewest == 0]
        counts = [len(rows) for rows in salience.companions(passing, passing.samples, self._lag)]
        accepted = fewest == 0
        accepted[accepted] = counts >= self._least_channels(data, channels, passing.samples)[1]
        grade = salience.confidence(peaks.strength, 3)
        grade = np.where(accepted, THRESHOLD + (1 - THRESHOLD) * grade, THRESHOLD * grade)
        peaks = replace(peaks, strength=grade)[fewest <= 1]
        leading = peaks[salience.leaders(peaks, round(salience.APART * chunk.rate))]
        rows = salience.companions(peaks, leading.samples, self._lag)
        return salience.as_events(chunk, channels, leading.samples, rows, leading.strength)

    def _least_channels(
        self, data: Floats, channels: Sequence[Channel], samples: Integers
    ) -> tuple[str, Integers]:
        """The setting that applies, and how many channels it asks for at each sample."""
        meg = all(channel.kind in MEG_KINDS for channel in channels)
        name = "least_sensors" if meg else "least_channels"
        return name, np.clip(np.isfinite(data[:, samples]).sum(axis=0) // 3, 1, self.settings[name])

    def _sentence(self, name: str, value: float) -> str:
        return next(one for one in _PARAMETERS if one.name == name).label.format(f"{value:g}")

    def _reasons(self, verdict: _Verdict, index: int, peaks: Peaks, width: float) -> list[Reason]:
        measured = {
            "salience": f"{peaks.strength[index]:.1f} times",
            "peak_error": f"{verdict.fit.peak_error[index]:.2f}",
            "wave_error": f"{verdict.fit.wave_error[index]:.2f}",
            "least_ratio": f"{verdict.ratio[index]:.1f} times",
            "most_ratio": f"{verdict.ratio[index]:.1f} times",
        }
        way = "negative" if verdict.fit.coefficients[index, 3] < 0 else "positive"
        shape = Reason(
            f"A spike pointing {self.settings['polarity']}, then a wave on the other side",
            bool(verdict.shaped[index]),
            f"{way}, fitted at {width:g} ms",
        )
        return [shape] + [
            Reason(self._sentence(name, self.settings[name]), bool(met[index]), measured[name])
            for name, met in verdict.met.items()
        ]


def surveyed(recording: Recording) -> list[Span]:
    """The time in which scales are compared: all of it, or twenty minutes spread evenly."""
    return salience.spread_spans(recording, *_SURVEY)
