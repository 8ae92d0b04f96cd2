"""Writes crowded traces straight into an image, as each pixel column's least and greatest value.

Qt's polyline costs the same for every point and holds the interpreter meanwhile. With a hundred
rows that is most of a page's time; this is several times quicker, and lets other threads run.
"""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from PyQt6.QtCore import QRect
from PyQt6.QtGui import QColor, QImage

from sharpwave.algorithms.arrays import Floats, Integers
from sharpwave.algorithms.signals.pages import extremes

_SHADES = 16
_DARKEST = 0.85  # which looks as heavy as an antialiased line


def column_ranges(data: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """The range of the line through the samples, between each two `edges` (in samples)."""
    whole = np.clip(edges.astype(int), 0, data.shape[-1] - 1)
    following = np.minimum(whole + 1, data.shape[-1] - 1)
    crossing = data.take(whole, -1)
    crossing += (data.take(following, -1) - crossing) * (edges % 1).astype(np.float32)
    low, high = (
        np.fmin(crossing[:, :-1], crossing[:, 1:]),
        np.fmax(crossing[:, :-1], crossing[:, 1:]),
    )
    inner_low, inner_high = extremes(data, following)
    crossed = np.diff(whole) > 0
    return np.fmin(low, inner_low, out=low, where=crossed), np.fmax(
        high, inner_high, out=high, where=crossed
    )


def fill_columns(
    image: QImage, box: QRect, top: Floats, bottom: Floats, inks: Sequence[QColor], paper: QColor
) -> None:
    """Ink each column of `box` from `top` to `bottom` (rows × columns, in the image's pixels).

    The two ends are shaded by how much of their pixel they cover. NaN leaves a column blank.
    """
    memory = cast(Any, image.bits())
    memory.setsize(image.sizeInBytes())
    pixels, stride = np.frombuffer(memory, np.uint32), image.bytesPerLine() // 4
    shades = _shades(inks, paper)
    seen = (bottom > box.top()) & (top < box.bottom() + 1)
    place = np.broadcast_to(
        np.arange(box.left(), box.left() + box.width(), dtype=np.int32), top.shape
    )
    ink = np.broadcast_to(np.arange(len(inks), dtype=np.int32)[:, None] * _SHADES, top.shape)
    if not seen.all():
        top, bottom, place, ink = top[seen], bottom[seen], place[seen], ink[seen]
    limits = box.top() * _SHADES, (box.bottom() + 1) * _SHADES - 1
    first, last = (np.clip(y * _SHADES, *limits).astype(np.int32) for y in (top, bottom))
    upper, lower = (place + y // _SHADES * stride for y in (first, last))
    pixels.put(lower, shades.take(ink + (last & _SHADES - 1)))
    pixels.put(upper, shades.take(ink + (~first & _SHADES - 1)))
    upper, lower, solid = upper.ravel(), lower.ravel(), shades.take(ink + (_SHADES - 1)).ravel()
    while len(upper):
        upper += stride
        if not (inside := upper < lower).all():
            kept = np.flatnonzero(inside)
            upper, lower, solid = upper.take(kept), lower.take(kept), solid.take(kept)
        pixels.put(upper, solid)


def _shades(inks: Sequence[QColor], paper: QColor) -> Integers:
    """Each ink's steps from the paper to itself, as pixel values."""
    colours = np.array([ink.getRgb() for ink in inks], float)[:, None]
    under = np.array(paper.getRgb()[:3], float)
    share = np.linspace(0, _DARKEST, _SHADES)[:, None] * colours[..., 3:] / 255
    mixed = (under + share * (colours[..., :3] - under)).round().astype(np.uint32)
    return np.asarray(mixed @ np.array([1 << 16, 1 << 8, 1], np.uint32) | 0xFF000000).ravel()
