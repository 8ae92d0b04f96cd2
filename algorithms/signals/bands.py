"""A recording read through a band-pass at a chosen rate, as detectors see it.

Every filter is finite and every grid is counted from the first sample, so a value does not depend
on where the read began.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.dropouts import FLAT_SECONDS, blank_flat, stretches
from sharpwave.algorithms.signals.recording import Recording, highest_rate

_DECIMATION_REACH = 4  # decimated samples on either side
_INTERPOLATION_REACH = 6
_MAINS = (50.0, 60.0)
_NOTCH_WIDTH = 4.0  # Hz on either side: wide, so that it hardly rings


@dataclass(frozen=True)
class Band:
    """A zero-phase band-pass from `low` to `high` Hz (half power), sampled at `rate`.

    With `notch` it also stops the mains, at both 50 and 60 Hz.
    """

    rate: float
    low: float
    high: float
    notch: bool = False


def read_projected(
    recording: Recording, start: float, stop: float, channels: Sequence[int]
) -> Floats:
    """Like `recording.read`, with the file's projector applied and flat stretches as NaN."""
    rate, projector = highest_rate(recording, channels), recording.projector
    if projector is None:
        data = recording.read(start, stop, channels)
        blank_flat(data, rate)
        return data
    weights = projector[list(channels)].astype(np.float32)
    needed = sorted({*np.flatnonzero(weights.any(axis=0)).tolist(), *channels})
    raw = recording.read(start, stop, needed)
    data = weights[:, needed] @ np.nan_to_num(raw)
    own = raw[np.searchsorted(needed, channels)]
    blank_flat(own, rate)
    data[np.isnan(own)] = np.nan
    return data


def read_band(
    recording: Recording, start: float, stop: float, channels: Sequence[int], band: Band
) -> Floats:
    """Samples `round(start * band.rate)` up to `round(stop * band.rate)`, as float32.

    Gaps, flat stretches and the time beyond either end are NaN, and no filter crosses them.
    """
    native = highest_rate(recording, channels)
    step = max(int(native / max(band.rate, 3 * band.high) + 1e-9), 1)
    rate = native / step
    kernel = _kernel(rate, band.low, min(band.high, 0.45 * band.rate), band.notch)
    reach = len(kernel) // 2 + _DECIMATION_REACH + _INTERPOLATION_REACH + ceil(FLAT_SECONDS * rate)
    wanted = np.arange(round(start * band.rate), round(stop * band.rate)) * (rate / band.rate)
    out = np.full((len(channels), len(wanted)), np.nan, np.float32)
    if not len(wanted):
        return out
    first, last = int(wanted[0]) - reach, int(wanted[-1]) + reach + 1
    data = read_projected(recording, first * step / native, last * step / native, channels)
    wanted -= first
    for rows, low, high in stretches(data):
        inside = slice(*np.searchsorted(wanted, [low / step - 1e-6, (high - 1) / step + 1e-6]))
        if inside.start == inside.stop:
            continue
        # Mirror each stretch at its ends, out to whole decimated samples.
        origin = max(low // step - reach, 0)
        end = min(high // step + reach, last - first)
        piece = data[rows, low:high]
        piece = piece - piece[:, :1]  # a large offset would cost float32 its precision
        if (padding := (low - origin * step, end * step - high)) != (0, 0):
            piece = np.pad(piece, ((0, 0), padding), mode="reflect")
        filtered = convolve(_decimate(piece, step), kernel)
        out[rows, inside] = _interpolate(filtered, wanted[inside] - origin)
    return out


@lru_cache(maxsize=32)
def _kernel(rate: float, low: float, high: float, notch: bool) -> Floats:
    """A fourth-order Butterworth magnitude at each edge, cut off after two periods of `low`."""
    half = ceil(2 * rate / low)
    frequency = np.maximum(np.fft.rfftfreq(16 * half, 1 / rate), 1e-6)
    gain = ((1 + (low / frequency) ** 8) * (1 + (frequency / high) ** 8)) ** -0.5
    for mains in _MAINS if notch else ():
        gain *= 1 - np.exp(-(((frequency - mains) / _NOTCH_WIDTH) ** 4))
    taper = np.hanning(2 * half + 1)
    kernel = np.roll(np.fft.irfft(gain), half)[: 2 * half + 1] * np.minimum(2 * taper, 1)
    return np.asarray(kernel - taper * kernel.sum() / taper.sum(), np.float32)


def convolve(data: Floats, kernel: Floats) -> Floats:
    from scipy import fft

    # What wraps round lands in the margins that the caller discards.
    size = fft.next_fast_len(max(data.shape[1], len(kernel)), real=True)
    centred = np.roll(np.pad(kernel, (0, size - len(kernel))), -(len(kernel) // 2))
    spectrum = fft.rfft(data, size)
    spectrum *= fft.rfft(centred).real
    return np.asarray(fft.irfft(spectrum, size, overwrite_x=True))


def _windowed_sinc(offsets: Floats, reach: int) -> Floats:
    window = np.i0(5 * np.sqrt(np.maximum(1 - (offsets / reach) ** 2, 0)))
    return np.asarray(np.sinc(offsets) * window)


def _decimate(data: Floats, step: int) -> Floats:
    """Low-pass and keep every `step`th sample, as one matrix product."""
    if step == 1:
        return data
    reach = _DECIMATION_REACH
    taps = _windowed_sinc(np.arange(-reach * step, reach * step) / step, reach)
    phases = (taps / taps.sum()).astype(np.float32).reshape(2 * reach, step)
    count = data.shape[1] // step
    out = np.zeros((len(data), count), np.float32)
    for row, signal in zip(out, data, strict=True):
        for lag, partial in enumerate(phases @ signal.reshape(count, step).T):
            row[reach:-reach] += partial[lag : count - 2 * reach + lag]
    return out


def _interpolate(data: Floats, positions: Floats) -> Floats:
    whole = np.rint(positions).astype(int)
    if abs(positions - whole).max() < 1e-6 and whole[-1] - whole[0] == len(whole) - 1:
        return data[:, whole[0] : whole[-1] + 1]
    from scipy.sparse import csr_array

    reach = _INTERPOLATION_REACH
    base = np.floor(positions + 1e-6).astype(int)
    columns = base[:, None] + np.arange(1 - reach, reach + 1)
    taps = _interpolation_taps()[np.rint((positions - base) * 1024).astype(int)]
    matrix = csr_array(
        (taps.ravel(), columns.ravel(), np.arange(len(base) + 1) * 2 * reach),
        shape=(len(base), data.shape[1]),
    )
    return np.asarray(matrix @ data.T).T


@lru_cache(maxsize=1)
def _interpolation_taps() -> Floats:
    """The taps for each 1/1024 of a sample."""
    reach = _INTERPOLATION_REACH
    offsets = np.arange(1 - reach, reach + 1) - np.arange(1025)[:, None] / 1024
    taps = _windowed_sinc(offsets, reach)
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)
