"""Where the electrodes are: head coordinates in metres, x to the right, y to the nose, z up.

The template is the 10-5 system laid out on a sphere, with the ring through Fpz, T7 and Oz just
under its equator, as on a real head.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.recording import Channel

HEAD_CENTRE = (0.0, 0.0, 0.04)
HEAD_RADIUS = 0.09

_STEP = 11.5  # degrees in 5% of the arc from nasion to inion
_RING = 8 * _STEP
_ROWS = "AFp AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO"
_POLES = {"Fp": (0, 0), "NFp": (1, 0), "N": (2, 0), "O": (0, 180), "OI": (1, 180), "I": (2, 180)}
_OFF_GRID = {"A": (125, 95), "M": (125, 112), "T": (110, 70), "Sp": (130, 70), "CB": (120, 150)}
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8", "o9": "i1", "o10": "i2"}


def template_position(electrode: str) -> tuple[float, float, float] | None:
    """The place of a standard scalp electrode, or None if the name is not one."""
    name = electrode.lower()
    direction = _template().get(_OLD_NAMES.get(name, name))
    if direction is None:
        return None
    x, y, z = (HEAD_CENTRE + HEAD_RADIUS * direction).tolist()
    return x, y, z


def channel_positions(channels: Sequence[Channel]) -> Floats:
    """Channels × 3: the file's position, else the template's, else NaN.

    A bipolar channel lies on the scalp midway between its electrodes.
    """
    positions = np.full((len(channels), 3), np.nan)
    for position, channel in zip(positions, channels, strict=True):
        own = template_position(channel.electrode or "")
        other = template_position(channel.reference or "")
        if channel.position is not None:
            position[:] = channel.position
        elif own and other:
            middle = np.add(own, other) / 2 - HEAD_CENTRE
            position[:] = HEAD_CENTRE + HEAD_RADIUS * middle / max(np.hypot.reduce(middle), 1e-9)
        elif own:
            position[:] = own
    return positions


def flatten(positions: Floats) -> Floats:
    """The view from above with the nose up: n × 2, the ring through Fpz and T7 at radius 1."""
    x, y, z = (positions - HEAD_CENTRE).T
    across = np.hypot(x, y)
    radius = np.degrees(np.arctan2(across, z)) / _RING
    return np.asarray([x, y] * radius / np.maximum(across, 1e-12)).T


def _direction(polar: float, azimuth: float) -> Floats:
    """Degrees down from the vertex, and round from the nose to the right."""
    down, turn = np.radians([polar, azimuth])
    return np.array([np.sin(down) * np.sin(turn), np.sin(down) * np.cos(turn), np.cos(down)])


def _coronal_arc(middle: Floats, end: Floats) -> Floats:
    """Eight equal steps from the midline to the ring, on the circle through both ends."""
    chord = end - middle
    inward = chord * (0, 1, 1) / np.linalg.norm(chord[1:])
    half_angle = np.arctan2(np.linalg.norm(chord[1:]), chord[0])
    radius = np.linalg.norm(chord) / (2 * np.sin(half_angle))
    angles = 2 * half_angle * np.arange(1, 9)[:, None] / 8
    return np.asarray(
        middle + radius * (np.sin(angles) * (1, 0, 0) + (1 - np.cos(angles)) * inward)
    )


@cache
def _template() -> dict[str, Floats]:
    places: dict[str, Floats] = {}

    def add_pair(row: str, number: int, half: bool, right: Floats) -> None:
        places[f"{row}{number + 1}{'h' * half}".lower()] = right
        places[f"{row}{number}{'h' * half}".lower()] = right * (-1, 1, 1)

    for index, row in enumerate(_ROWS.split()):
        middle, azimuth = _direction((7 - index) * _STEP, 0), 27 + 9 * index
        places[f"{row}z".lower()] = middle
        lower = [_direction(_RING + steps * _STEP, azimuth) for steps in (1, 2)]
        for column, place in enumerate([*_coronal_arc(middle, _direction(_RING, azimuth)), *lower]):
            name = row.replace("C", "T") if column >= 6 else row
            add_pair(name, column // 2 * 2 + 1, column % 2 == 0, place)
    for row, (steps, azimuth) in _POLES.items():
        polar = _RING + steps * _STEP
        places[f"{row}z".lower()] = _direction(polar, azimuth)
        add_pair(row, 1, True, _direction(polar, abs(azimuth - 9)))
        add_pair(row, 1, False, _direction(polar, abs(azimuth - 18)))
    for row, angles in _OFF_GRID.items():
        add_pair(row, 1, False, _direction(*angles))
    return places
