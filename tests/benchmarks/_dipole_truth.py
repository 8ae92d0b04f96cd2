"""Recordings of known dipoles, from forward models that share nothing with those of the fit.

EEG comes from the Legendre series of a three-shell sphere (the fit uses MNE's four shells), at
electrodes some 4 mm from the template's. MEG comes from Sarvas's formula at one or two points
of each coil (MNE integrates over more), in a head 3 mm from where the sensors suggest.
"""

import numpy as np
from scipy.special import legendre_p_all

from sharpwave.algorithms.signals.positions import HEAD_CENTRE, HEAD_RADIUS, channel_positions
from sharpwave.algorithms.signals.recording import ArrayRecording, Channel
from sharpwave.algorithms.simulation import waves
from sharpwave.algorithms.simulation.head import scalp_channels
from sharpwave.algorithms.simulation.meg import neuromag_info
from sharpwave.algorithms.simulation.patient import cortex, unit

RATE = 250.0
BASELINE = 0.0168  # of a Neuromag gradiometer
THREE = HEAD_CENTRE + np.array(
    [(0.055, 0.012, 0.003), (-0.033, -0.035, 0.04), (-0.025, 0.047, 0.03)]
)


def three_shells(electrodes, sources, moments, brain=0.87, skull=0.92, ratio=1 / 80):
    """Sources × electrodes, in volts. Positions are from the centre of the head."""
    n = np.arange(1, 60)[:, None, None]
    inner = (n + 1) * ratio + n
    shells = inner * (n * ratio / (n + 1) + 1)
    shells += (1 - ratio) * inner * (brain ** (2 * n + 1) - skull ** (2 * n + 1))
    shells -= n * (1 - ratio) ** 2 * (brain / skull) ** (2 * n + 1)
    depth = np.linalg.norm(sources, axis=1, keepdims=True) / HEAD_RADIUS
    cosine = unit(sources) @ unit(electrodes).T
    radial = (moments * unit(sources)).sum(axis=1, keepdims=True)
    across = moments @ unit(electrodes).T - cosine * radial
    value, slope = legendre_p_all(n.max(), cosine, diff_n=1)[:, 1:]
    terms = ratio * (2 * n + 1) ** 3 / (shells * (n + 1) * n) * depth ** (n - 1)
    series = (terms * (n * radial * value + across * slope)).sum(axis=0)
    return series / (4 * np.pi * 0.33 * HEAD_RADIUS**2)


def sarvas(points, normals, sources, moments):
    """Sources × points, in tesla. Positions are from the centre of the head."""
    r0, apart = sources[:, None], points - sources[:, None]
    a, r = np.linalg.norm(apart, axis=2, keepdims=True), np.linalg.norm(points, axis=1)[:, None]
    along = (apart * points).sum(axis=2, keepdims=True) / a
    f = a * (r * a + r**2 - (r0 * points).sum(axis=2, keepdims=True))
    slope = (a**2 / r + along + 2 * a + 2 * r) * points - (a + 2 * r + along) * r0
    turn = np.cross(moments, sources)[:, None]
    field = 1e-7 / f**2 * (f * turn - (turn * points).sum(axis=2, keepdims=True) * slope)
    return (field * normals).sum(axis=2)


def eeg_sensors(rng):
    channels = scalp_channels(RATE)[:19]
    places = channel_positions(channels) - HEAD_CENTRE + rng.normal(0, 0.003, (19, 3))

    def fields(sources, moments):
        volts = three_shells(places, sources - HEAD_CENTRE, moments)
        return volts - volts.mean(axis=1, keepdims=True)

    return channels, None, fields


def meg_sensors(rng):
    info, kinds = neuromag_info(RATE), np.array(neuromag_info(RATE).get_channel_types())
    frames = np.array([sensor["loc"] for sensor in info["chs"]])
    places, normals, half = (
        frames[:, :3] + HEAD_CENTRE,
        frames[:, 9:],
        frames[:, 3:6] * BASELINE / 2,
    )
    centre = HEAD_CENTRE + 0.003 * unit(rng.standard_normal(3))
    channels = [
        Channel(label, str(kind), RATE, position=tuple(place.tolist()))
        for label, kind, place in zip(info["ch_names"], kinds, places, strict=True)
    ]

    def fields(sources, moments):
        middle, one, other = (
            sarvas(places + side * half - centre, normals, sources - centre, moments)
            for side in (0, 1, -1)
        )
        return np.where(kinds == "mag", middle, (one - other) / BASELINE)

    return channels, info, fields


def random_sources(rng, count):
    """Anywhere under the upper 70% of the head, 40 to 70 mm from its centre."""
    return HEAD_CENTRE + cortex(rng, count) * rng.uniform(0.04, 0.07, (count, 1))


def record(kind, sources, seed=0, snr=10.0):
    """The recording and its peaks: a spike a second, one from each source, oriented at random.

    `snr` is a spike's peak over the background's standard deviation, on its best channel. The
    background is 200 cortical dipoles, with sensor noise of a third of their size.
    """
    rng = np.random.default_rng(seed)
    channels, info, fields = (meg_sensors if kind == "meg" else eeg_sensors)(rng)
    samples = round((len(sources) + 20) * RATE)
    noisy = fields(HEAD_CENTRE + 0.065 * cortex(rng, 200), 1e-8 * rng.standard_normal((200, 3)))
    data = noisy.T @ waves.background(rng, 200, samples, RATE)
    kinds = np.array([channel.kind for channel in channels])
    for each in sorted(set(kinds)):
        rows = kinds == each
        data[rows] += data[rows].std() / 3 * rng.standard_normal((rows.sum(), samples))
    noise, offsets = data.std(axis=1), np.arange(-60, 150)
    spike = waves.Discharge("spike", 0.05, 0.3, 0.12)(offsets / RATE)
    moments = unit(rng.standard_normal(sources.shape))
    if kind == "meg":
        moments = unit(np.cross(moments, sources - HEAD_CENTRE))
    peaks = 10.0 + np.arange(len(sources))
    for peak, field in zip(peaks, fields(sources, moments), strict=True):
        size = snr / abs(field / noise).max() / abs(spike).max()
        data[:, round(peak * RATE) + offsets] += size * np.outer(field, spike)
    return ArrayRecording(data.astype(np.float32), channels, mne_info=info), peaks


def errors_mm(localiser, peaks, sources):
    """From each source to the first dipole of its event; infinite where none fits."""
    found = [localiser.average(np.array([peak])) for peak in peaks]
    places = np.array([one[0].position if one else np.full(3, np.inf) for one in found])
    return 1000 * np.linalg.norm(places - sources, axis=1)
