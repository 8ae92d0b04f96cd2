"""The fields that a discharge can have over the channels, and those of its imitators."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.positions import HEAD_CENTRE, template_position
from sharpwave.algorithms.signals.recording import INTRACRANIAL_KINDS, MEG_KINDS, Channel

SCALP, UNPLACED, INTRACRANIAL, MEG = "scalp", "unplaced", "intracranial", "meg"

# Radii in a head of radius 1 and one conductivity. The skull's blurring makes a source look
# deeper than it is, and a wide patch of cortex looks deeper still.
_FOCAL, _WIDE = 0.64, 0.3
_PLACES = 60
_EYES = 0.92 * np.array([[-0.35, 0.82, -0.42], [0.35, 0.82, -0.42]])
_GAZES = np.array(
    [
        [[0, 0.5, 1], [0, 0.5, 1]],  # blinks and vertical movements
        [[0, 1, 0.5], [0, 1, 0.5]],
        [[0, 0, 1], [0, 0, 1]],
        [[1, 0, 0], [1, 0, 0]],  # sideways
        [[1, 0.3, 0], [1, -0.3, 0]],
    ]
)


@dataclass(frozen=True)
class Fields:
    """Channels × fields. The first `coarse` of `brain` are enough to notice any source.

    On the scalp a brain field is that of a surface-positive source. `lone` has one field for each
    electrode; `eyes` may have none.
    """

    brain: Floats
    coarse: int
    lone: Floats
    eyes: Floats


def family(channel: Channel) -> str:
    """Channels of one family are searched together. `SCALP` ones have a known place."""
    if channel.kind in MEG_KINDS:
        return MEG
    if channel.kind in INTRACRANIAL_KINDS:
        return INTRACRANIAL
    return SCALP if channel.kind == "eeg" and _electrodes(channel) else UNPLACED


@lru_cache(maxsize=16)
def scalp_fields(channels: tuple[Channel, ...]) -> Fields:
    """Dipoles under the whole cap, as these referential or bipolar channels would record them."""
    ends = [_electrodes(channel) for channel in channels]
    places = list(dict.fromkeys(place for pair in ends for place in pair))
    montage = np.zeros((len(channels), len(places)))
    for row, pair in zip(montage, ends, strict=True):
        for place, sign in zip(pair, (1, -1), strict=False):
            row[places.index(place)] += sign
    electrodes = unit(np.array(places) - HEAD_CENTRE)
    up = _cortex()
    east = unit(np.cross(up, [0, 0, 1]))
    north = np.cross(up, east)
    brain = [_potentials(electrodes, radius * up, up) for radius in (_FOCAL, _WIDE)]
    brain += [_potentials(electrodes, _FOCAL * up, up + t) for t in (east, -east, north, -north)]
    eyes = [_potentials(electrodes, _EYES, gaze).sum(axis=1) for gaze in _GAZES]
    return Fields(montage @ np.hstack(brain), 2 * _PLACES, montage, montage @ np.transpose(eyes))


def learned_fields(covariance: Floats) -> Fields:
    """Where no head model applies: each channel alone, and with those that move with it."""
    size = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(size, size)
    lone = np.eye(len(size))
    brain = np.hstack([lone, correlation * abs(correlation)])
    return Fields(brain, brain.shape[1], lone, lone[:, :0])


def unit(vectors: Floats) -> Floats:
    """Each row at length 1; a row of zeros stays as it is."""
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30))


def _electrodes(channel: Channel) -> Sequence[tuple[float, float, float]]:
    """The place of the channel's electrode, then of its reference; none if either is unknown."""
    places = [template_position(channel.electrode or "") or channel.position]
    if channel.reference:
        places.append(template_position(channel.reference))
    return [place for place in places if place] if all(places) else []


def _cortex() -> Floats:
    """Directions spread evenly, along a spiral, from the vertex to below the temporal lobes."""
    steps = np.arange(_PLACES) + 0.5
    height, turn = 1 - 1.4 * steps / _PLACES, steps * np.pi * (3 - np.sqrt(5))
    across = np.sqrt(1 - height**2)
    return np.column_stack([across * np.cos(turn), across * np.sin(turn), height])


def _potentials(electrodes: Floats, positions: Floats, moments: Floats) -> Floats:
    """Electrodes × dipoles, on the surface of a uniform unit sphere (in closed form: no MNE)."""
    surface = electrodes[:, None]
    offset = surface - positions
    distance = np.linalg.norm(offset, axis=2, keepdims=True)
    alignment = (surface * positions).sum(axis=2, keepdims=True)
    gain = 2 * offset / distance**3 + (surface + offset / distance) / (1 + distance - alignment)
    return np.asarray((gain * moments).sum(axis=2))
