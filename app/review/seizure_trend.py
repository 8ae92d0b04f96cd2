"""A score for every half second, small enough to keep in the review."""

import base64
import zlib

import numpy as np

from sharpwave.algorithms.arrays import Floats

_STEPS = 24  # to a unit of score
_MISSING = -128
_LONGEST = 1 << 24


def pack(values: Floats) -> str:
    steps = np.nan_to_num(np.clip(np.rint(values * _STEPS), -127, 127), nan=_MISSING)
    return base64.b64encode(zlib.compress(steps.astype(np.int8).tobytes())).decode()


def unpack(text: str) -> Floats | None:
    """None if the text is not what `pack` writes."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), _LONGEST)
    except (TypeError, ValueError, zlib.error):
        return None
    steps = np.frombuffer(data, np.int8)
    return np.where(steps == _MISSING, np.nan, steps / _STEPS) if len(steps) else None
