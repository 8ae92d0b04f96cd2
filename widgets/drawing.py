"""Small helpers for QPainter."""

from math import floor, log10
from typing import Any, cast

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPolygonF

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.dropouts import runs
from sharpwave.widgets.theme import Theme, faded

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


def polygon(x: Floats, y: Floats) -> QPolygonF:
    """Filled through its buffer, since a QPointF for each sample would take too long."""
    points = QPolygonF()
    points.resize(len(x))
    if len(x):
        memory = cast(Any, points.data())
        memory.setsize(16 * len(x))
        view = np.frombuffer(memory, np.float64)
        view[::2], view[1::2] = x, y
    return points


def draw_curve(painter: QPainter, x: Floats, y: Floats, colour: QColor, width: float = 1) -> None:
    """A line that breaks at NaN.

    Qt is a hundred times slower with a pen wider than one device pixel, so on a screen a wider
    line is a few thin ones side by side.
    """
    missing = np.isnan(y)
    pieces = runs(~missing) if missing.any() else [(0, len(y))]
    lines = [polygon(x[first:last], y[first:last]) for first, last in pieces]
    shifts = [(0.0, 0.0)]
    if is_raster(painter):
        painter.setPen(QPen(colour, 0))
        spread = width - 1 / painter.deviceTransform().m11()
        if spread > 0.25:
            shifts = [(-spread / 2, -spread / 2), (spread, 0), (-spread / 2, spread)]
    else:
        pen = QPen(colour, 0.6 * width)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for line in lines:
        for shift in shifts:
            line.translate(*shift)
            painter.drawPolyline(line)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def is_raster(painter: QPainter) -> bool:
    engine = painter.paintEngine()
    return engine is not None and engine.type() == QPaintEngine.Type.Raster


def draw_text(
    painter: QPainter, box: QRectF, text: str, colour: QColor, align: Qt.AlignmentFlag = LEFT
) -> None:
    """One line of plain text, shortened to fit."""
    painter.setPen(colour)
    line = " ".join(text[:200].split())
    fitted = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(box, align | Qt.TextFlag.TextDontClip, fitted)


def draw_tag(
    painter: QPainter, corner: QPointF, text: str, colour: QColor, colours: Theme, within: QRectF
) -> QRectF:
    """Text on a small plate, from its top left corner, pushed inside `within`."""
    metrics = painter.fontMetrics()
    width, height = min(metrics.horizontalAdvance(text) + 12, within.width()), metrics.height() + 4
    left = max(min(corner.x(), within.right() - width), within.left())
    box = QRectF(left, max(min(corner.y(), within.bottom() - height), within.top()), width, height)
    painter.fillRect(box, faded(colours.background, 0.93))
    painter.setPen(QPen(colour, 1))
    painter.drawRect(box.adjusted(0, 0, -1, -1))
    draw_text(painter, box, text, colour, CENTRE)
    return box


def round_down(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20... that does not exceed `value`."""
    decade = 10.0 ** floor(log10(value))
    return decade * max(step for step in (1, 2, 5) if step * decade <= value * (1 + 1e-9))
