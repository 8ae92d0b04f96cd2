"""Stretches without signal, which no filter may cross."""

from collections.abc import Iterator

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers, Mask

FLAT_SECONDS = 1.0
"""A channel that holds one value for this long was disconnected or saturated."""


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first index of each run of True, and the index after it."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def blank_flat(data: Floats, rate: float) -> None:
    """Turn flat stretches into NaN, in place, each in its own channel."""
    length = max(round(FLAT_SECONDS * rate), 8)
    # A long flat stretch shows in a coarse sample, so most channels need no full pass.
    coarse = data[:, :: length // 4]
    still = coarse[:, 1:] == coarse[:, :-1]
    for row in np.flatnonzero((still[:, :-2] & still[:, 1:-1] & still[:, 2:]).any(axis=1)):
        for first, last in runs(data[row, 1:] == data[row, :-1]):
            if last - first + 1 >= length:
                data[row, first : last + 1] = np.nan


def stretches(data: Floats) -> Iterator[tuple[Integers | slice, int, int]]:
    """Rows, first sample and end of each block of `data` that is free of NaN."""
    if np.isfinite(np.einsum("ct->c", data)).all():  # the quickest pass over the samples
        yield slice(None), 0, data.shape[1]
        return
    present = np.isfinite(data)
    alike: dict[bytes, list[int]] = {}
    for row, packed in enumerate(np.packbits(present, axis=1)):
        alike.setdefault(packed.tobytes(), []).append(row)
    for rows in alike.values():
        for first, last in runs(present[rows[0]]):
            yield np.array(rows), first, last
