"""The signal around many moments, read quickly however far apart they are."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sharpwave.algorithms.arrays import Floats, Mask
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.signals.bands import read_projected
from sharpwave.algorithms.signals.events import nearest, subtract_spans
from sharpwave.algorithms.signals.recording import BRAIN_KINDS, Channel, Recording, highest_rate

BEFORE, AFTER = 0.25, 0.5
"""A snippet's seconds on either side of its moment."""

_PADDING = 0.15
_LOW = 1.0
_STOP = (35.0, 48.0)  # the gain falls to nothing between these, short of either mains frequency
_BATCH_SAMPLES = 2_000_000
_FEWEST_TO_AVERAGE = 4
_PROBES = 120


def brain_channels(recording: Recording) -> list[int]:
    """The good scalp, intracranial and MEG channels."""
    return [
        i for i, one in enumerate(recording.channels) if one.kind in BRAIN_KINDS and not one.bad
    ]


def averaged_channels(channels: Sequence[Channel]) -> Mask:
    """The referential scalp channels, if there are enough for an average reference."""
    scalp = np.array([one.kind == "eeg" and not one.reference for one in channels], bool)
    return np.asarray(scalp & (scalp.sum() >= _FEWEST_TO_AVERAGE))


class Snippets:
    """Moments × channels × `times`, from 1 to 40 Hz, in SI units; zero where there is no signal.

    Referential scalp channels are against their average.
    """

    def __init__(self, recording: Recording, channels: Sequence[int], rate: float = 128.0) -> None:
        if not channels:
            raise SharpwaveError("This recording has no good EEG or MEG channel.")
        self.recording, self.indices, self.rate = recording, list(channels), rate
        self.channels = [recording.channels[index] for index in channels]
        self.times = np.arange(-round(BEFORE * rate), round(AFTER * rate)) / rate
        self._native = highest_rate(recording, channels)
        self._first = -round((BEFORE + _PADDING) * self._native)
        self._length = round((AFTER + _PADDING) * self._native) - self._first
        self.averaged = averaged_channels(self.channels)

    def read(self, onsets: Floats, progress: Progress = ignore) -> Floats:
        return np.concatenate(list(self.batches(onsets, progress)))

    def batches(self, onsets: Floats, progress: Progress = ignore) -> Iterator[Floats]:
        """The same as `read`, in pieces of bounded size."""
        size = max(_BATCH_SAMPLES // (len(self.indices) * self._length), 1)
        for start in range(0, len(onsets), size):
            progress(start / len(onsets))
            raw = self._raw(onsets[start : start + size])
            data = (raw.reshape(-1, self._length) @ self._filter).reshape(*raw.shape[:2], -1)
            if self.averaged.any():
                live = (self.averaged & data.any(axis=2)).astype(np.float32)[:, None]
                mean = live @ data / np.maximum(live.sum(axis=2, keepdims=True), 1)
                data -= live.mT * mean
            yield data

    @cached_property
    def gains(self) -> Floats:
        """One over the background's size on each kind of channel; zero on a flat channel."""
        sizes = self.quiet.std(axis=(0, 2), dtype=float)
        kinds = np.array([channel.kind for channel in self.channels])
        gains = np.zeros(len(kinds))
        for kind in set(kinds[sizes > 0]):
            live = (kinds == kind) & (sizes > 0)
            gains[live] = 1 / np.median(sizes[live])
        return gains

    @property
    def quiet(self) -> Floats:
        """Snippets of background: the calmer two thirds of some spread over the recording."""
        return self._probes[1]

    def between(self, peaks: Floats) -> Floats:
        """Channels × samples of `quiet` without the discharges at `peaks`, if enough is left."""
        moments = (self._probes[0][:, None] + self.times).ravel()
        free = nearest(np.sort(peaks) + 0.12, moments, 0.22) < 0
        samples = np.hstack(list(self.quiet))
        return samples[:, free] if free.mean() > 0.2 else samples

    @cached_property
    def _probes(self) -> tuple[Floats, Floats]:
        spans = np.array(subtract_spans([(0, self.recording.duration)], self.recording.gaps))
        ends = np.diff(spans).cumsum()
        places = (np.arange(_PROBES) + 0.5) / _PROBES * ends[-1]
        within = np.searchsorted(ends, places)
        onsets = spans[within, 1] - (ends[within] - places)
        probes = self.read(onsets)
        power = probes.var(axis=2, dtype=float)
        loudness = (power / np.maximum(power.mean(axis=0), 1e-60)).max(axis=1)
        if not loudness.any():
            raise SharpwaveError("These channels are flat, so there is nothing to measure.")
        calm = (loudness > 0) & (loudness <= np.quantile(loudness[loudness > 0], 2 / 3))
        return onsets[calm], probes[calm]

    def _raw(self, onsets: Floats) -> Floats:
        recording, rate = self.recording, self._native
        raw = np.empty((len(onsets), len(self.indices), self._length), np.float32)
        for out, first in zip(raw, (np.rint(onsets * rate) + self._first).tolist(), strict=True):
            span = first / rate, (first + self._length) / rate
            if recording.projector is None:
                out[:] = recording.read(*span, self.indices)
            else:
                out[:] = read_projected(recording, *span, self.indices)
        for index in np.flatnonzero(~np.isfinite(raw.sum(axis=(1, 2)))):
            _hold(raw[index])
        raw -= raw[:, :, :1].copy()  # a large offset would cost float32 its precision
        return raw

    @cached_property
    def _filter(self) -> Floats:
        """Mirroring, band-pass and resampling as one matrix, through the cosine transform."""
        seconds = self._length / self._native
        hz = np.arange(1, min(int(2 * seconds * _STOP[1]), self._length)) / (2 * seconds)
        gain = np.interp(hz, _STOP, (1, 0)) / np.hypot(1, (_LOW / hz) ** 2)
        given = (np.arange(self._length) + 0.5) / self._native
        wanted = self.times + (0.5 - self._first) / self._native
        forward, back = (np.cos(2 * np.pi * np.outer(at, hz)) for at in (given, wanted))
        return np.asarray(2 / self._length * forward * gain @ back.T, np.float32)


def _hold(snippet: Floats) -> None:
    """Bridge missing samples in place, so that the filter sees no step."""
    for row in snippet:
        known = np.flatnonzero(np.isfinite(row))
        row[:] = np.interp(np.arange(len(row)), known, row[known]) if len(known) else 0
