"""One referential scalp recording, as other clinics might have recorded it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.signal import resample_poly

from sharpwave.algorithms.signals.positions import HEAD_CENTRE, HEAD_RADIUS, channel_positions
from sharpwave.algorithms.signals.recording import ArrayRecording, Channel
from sharpwave.algorithms.simulation import waves

CHAINS = ["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"]


def scalp_of(recording):
    rows = [index for index, channel in enumerate(recording.channels) if channel.kind == "eeg"]
    data = recording.read(0, recording.duration, rows)
    return ArrayRecording(data, [recording.channels[row] for row in rows])


def row_of(recording, electrode):
    return [channel.electrode for channel in recording.channels].index(electrode)


def plus(recording, field, wave, onsets):
    """With `wave`, a function of the time from its peak, added at each onset."""
    times = np.arange(recording.data.shape[1]) / recording.channels[0].rate
    course = np.zeros(len(times))
    for onset in onsets:
        near = slice(*np.searchsorted(times, [onset - 1, onset + 1]))
        course[near] += wave(times[near] - onset)
    return replace(recording, data=recording.data + np.outer(field, course))


def heart_field(recording, volts):
    """A distant source gives an even gradient across the head."""
    directions = (channel_positions(recording.channels) - HEAD_CENTRE) / HEAD_RADIUS
    return volts * directions @ [0.7, 0.5, 0.5]


def with_pulse(recording, volts=4e-5):
    beats = np.cumsum(0.8 + 0.04 * np.sin(np.arange(recording.duration / 0.8)))
    return plus(recording, heart_field(recording, volts), waves.heartbeat, beats)


def at_rate(recording, rate):
    data = resample_poly(recording.data, rate, round(recording.channels[0].rate), 1, padtype="line")
    return ArrayRecording(data, [replace(channel, rate=rate) for channel in recording.channels])


def with_mains(recording, hz):
    """About 200 µV, of another size and sign on each channel."""
    gains = np.random.default_rng(0).normal(0, 2e-4, (len(recording.data), 1))
    times = np.arange(recording.data.shape[1]) / recording.channels[0].rate
    return replace(recording, data=recording.data + gains * np.sin(2 * np.pi * hz * times))


def bipolar(recording):
    pairs = [pair for chain in CHAINS for pair in pairwise(chain.split())]
    data = [np.subtract(*(recording.data[row_of(recording, e)] for e in pair)) for pair in pairs]
    rate = recording.channels[0].rate
    return ArrayRecording(np.array(data), [Channel("-".join(p), "eeg", rate, *p) for p in pairs])


def only(recording, electrodes):
    rows = [row_of(recording, electrode) for electrode in electrodes.split()]
    return ArrayRecording(recording.data[rows], [recording.channels[row] for row in rows])


def unnamed(recording):
    channels = [Channel(f"E{i}", "eeg", one.rate) for i, one in enumerate(recording.channels)]
    return replace(recording, channels=channels)


CONDITIONS = {
    "as recorded": lambda r: r,
    "100 Hz": lambda r: at_rate(r, 100),
    "2048 Hz": lambda r: at_rate(r, 2048),
    "50 Hz mains": lambda r: with_mains(r, 50),
    "60 Hz mains": lambda r: with_mains(r, 60),
    "against Cz": lambda r: replace(r, data=r.data - r.data[row_of(r, "Cz")]),
    "bipolar": bipolar,
    "a pulse, and no ECG channel": with_pulse,
    "ten electrodes": lambda r: only(r, "F7 F8 T7 T8 P7 P8 F3 F4 C3 C4"),
}
HANDICAPS = {
    "eight electrodes": lambda r: only(r, "Fp1 Fp2 T7 T8 C3 C4 O1 O2"),
    "four temporal electrodes": lambda r: only(r, "F7 F8 T7 T8"),
    "unknown labels": unnamed,
    "inverted polarity": lambda r: replace(r, data=-r.data),
}
