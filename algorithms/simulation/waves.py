"""Time courses: background, discharges and artefacts."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from sharpwave.algorithms.arrays import Floats

SHAPES = ("spike", "sharp wave", "spike-and-slow-wave", "polyspikes")


def background(rng: Generator, rows: int, samples: int, rate: float) -> Floats:
    """Rows of unit variance whose power falls with frequency as resting EEG's does."""
    frequency = np.fft.rfftfreq(samples, 1 / rate)
    gain = frequency / (frequency + 0.4) / (1 + frequency / 2) ** 0.8
    return _shaped_noise(rng, rows, samples, gain / np.hypot(1, (frequency / 35) ** 2))


def rhythm(rng: Generator, rows: int, samples: int, rate: float, hz: float, width: float) -> Floats:
    """Rows of unit variance that wax and wane around `hz`."""
    frequency = np.fft.rfftfreq(samples, 1 / rate)
    width = max(width, rate / samples)
    return _shaped_noise(rng, rows, samples, 1 / (1 + ((frequency - hz) / width) ** 4))


def _shaped_noise(rng: Generator, rows: int, samples: int, gain: Floats) -> Floats:
    from scipy import fft

    spectrum = rng.standard_normal((rows, 2 * len(gain)), np.float32).view(np.complex64)
    spectrum *= gain.astype(np.float32)
    noise = fft.irfft(spectrum, samples)
    return np.asarray(noise / noise.std(axis=1, keepdims=True))


def bump(times: Floats, rise: float, fall: float, power: float = 2.0) -> Floats:
    """A peak of 1 at time 0. A `power` below 2 makes it pointed."""
    return np.asarray(np.exp(-(abs(times / np.where(times < 0, rise, fall)) ** power)))


@dataclass(frozen=True)
class Discharge:
    """An IED's time course, with a peak of 1 at time 0. `width` is in seconds, at the base."""

    shape: str
    width: float
    wave: float
    wave_length: float

    @classmethod
    def draw(cls, rng: Generator, shape: str) -> "Discharge":
        width = rng.uniform(0.08, 0.14) if shape == "sharp wave" else rng.uniform(0.045, 0.07)
        wave = rng.uniform(0.15, 0.3) if shape == "spike" else rng.uniform(0.35, 0.7)
        return cls(shape, width, wave, rng.uniform(0.18, 0.3))

    def sharp(self, times: Floats) -> Floats:
        course = self._spike(times)
        if self.shape == "polyspikes":
            course = course + 0.55 * self._spike(times + 1.2 * self.width)
        return course

    def slow(self, times: Floats) -> Floats:
        length = self.wave_length
        late = times - self.width - 0.45 * length
        return self.wave * (
            bump(late, 0.3 * length, 0.36 * length)
            - 0.3 * bump(late - 0.8 * length, 0.35 * length, 0.6 * length)
        )

    def __call__(self, times: Floats) -> Floats:
        return self.sharp(times) + self.slow(times)

    def _spike(self, times: Floats) -> Floats:
        width = self.width
        return np.asarray(
            1.08 * bump(times, 0.26 * width, 0.36 * width, 1.5)
            - 0.12 * bump(times + 0.55 * width, 0.3 * width, 0.25 * width)
            - 0.42 * bump(times - 0.65 * width, 0.35 * width, 0.55 * width)
        )


def heartbeat(times: Floats) -> Floats:
    """P, QRS and T, with the R peak at time 0."""
    waves = [(-0.16, 0.025, 0.1), (-0.025, 0.01, -0.1), (0, 0.013, 1), (0.028, 0.012, -0.22)]
    course = 0.25 * bump(times - 0.26, 0.07, 0.045)
    for at, width, size in waves:
        course += size * bump(times - at, width, width)
    return course


def plateau(times: Floats, length: float, edge: float) -> Floats:
    """1 from time 0 to `length`, with soft edges."""
    return np.asarray((np.tanh(times / edge) - np.tanh((times - length) / edge)) / 2)


def pop(times: Floats, decay: float) -> Floats:
    """An electrode's sudden step and its slow return."""
    return np.where(times >= 0, np.exp(-abs(times) / decay), 0.0)
