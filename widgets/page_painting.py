"""Paints the traces with their grid, clock, labels and scale bars, on any painter and thread."""

from dataclasses import dataclass
from itertools import groupby
from math import ceil

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QImage, QPainter, QPen, QTransform

from sharpwave.algorithms.signals.pages import Page, thin
from sharpwave.algorithms.signals.recording import MEG_KINDS
from sharpwave.algorithms.signals.scales import display_unit
from sharpwave.algorithms.signals.traces import Trace
from sharpwave.widgets.drawing import CENTRE, RIGHT, draw_curve, draw_text, round_down
from sharpwave.widgets.envelope import column_ranges, fill_columns
from sharpwave.widgets.page_layout import RULER, SCALE_MARGIN, PageLayout
from sharpwave.widgets.theme import Theme, faded

_CROWDED = 48  # rows
_BATCH = 32  # rows, so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Frame:
    """A page and its picture."""

    layout: PageLayout
    page: Page
    image: QImage


def render_frame(layout: PageLayout, page: Page) -> Frame:
    ratio = layout.pixel_ratio
    size = ceil(layout.width * ratio), ceil(layout.height * ratio)
    image = QImage(*size, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    crowded = len(layout.traces) > _CROWDED
    with QPainter(image) as painter:
        (_paint_paper if crowded else paint_page)(painter, layout, page)
    if crowded:
        _fill_traces(image, layout, page)
    return Frame(layout, page, image)


def paint_page(painter: QPainter, layout: PageLayout, page: Page) -> None:
    _paint_paper(painter, layout, page)
    painter.save()
    painter.setClipRect(layout.plot)
    columns = round(layout.plot.width() * layout.pixel_ratio)
    for rows, signal in page.blocks:
        times, values = thin(signal, columns)
        x = layout.gutter + (times - page.start) * layout.pixels_per_second
        for row, y in zip(rows, layout.y(rows, values), strict=True):
            draw_curve(painter, x, y, trace_colour(layout.traces[row], layout.colours))
    painter.restore()


def trace_colour(trace: Trace, colours: Theme) -> QColor:
    if trace.bad:
        return faded(colours.muted, 0.55)
    if trace.kind == "ecg":
        return colours.good
    return {"left": colours.left, "right": colours.right}.get(trace.side, colours.text)


def _fill_traces(image: QImage, layout: PageLayout, page: Page) -> None:
    ratio, colours = layout.pixel_ratio, layout.colours
    box = QTransform.fromScale(ratio, ratio).mapRect(layout.plot).toRect().intersected(image.rect())
    x = np.arange(box.left(), box.left() + box.width() + 1) / ratio
    times = page.start + (x - layout.gutter) / layout.pixels_per_second
    for rows, signal in page.blocks:
        edges = np.maximum(times - signal.start, 0) * signal.rate
        for first in range(0, len(rows), _BATCH):
            some = rows[first : first + _BATCH]
            top, bottom = column_ranges(layout.y(some, signal.data[first:][:_BATCH]), edges)
            inks = [trace_colour(layout.traces[row], colours) for row in some]
            pen = np.maximum(1.05 - (bottom - top), 0.1) / 2  # a flat stretch needs its thickness
            top, bottom = (top - pen) * ratio, (bottom + pen) * ratio
            fill_columns(image, box, top, bottom, inks, colours.background)


def _paint_paper(painter: QPainter, layout: PageLayout, page: Page) -> None:
    painter.fillRect(QRectF(0, 0, layout.width + 1, layout.height + 1), layout.colours.background)
    _paint_grid(painter, layout, page.start)
    _paint_absences(painter, layout, page)
    _paint_labels(painter, layout)
    _paint_scale_bars(painter, layout)
    for rows, signal in page.blocks:
        for position in np.flatnonzero(np.isnan(signal.data[:, 0])).tolist():
            if np.isnan(signal.data[position]).all():
                _paint_silence(painter, layout, page, rows[position])


def _paint_silence(painter: QPainter, layout: PageLayout, page: Page, row: int) -> None:
    if any(low <= page.start and high >= page.stop for low, high in layout.gaps):
        return
    y, plot = float(layout.baselines[row]), layout.plot
    painter.setFont(layout.font(min(11, max(layout.spacing, 7))))
    draw_text(
        painter, QRectF(plot.left() + 6, y - 8, 110, 16), "flat or no signal", layout.colours.muted
    )
    painter.setPen(QPen(layout.colours.muted, 0, Qt.PenStyle.DotLine))
    painter.drawLine(
        QLineF(plot.left() + 110, y, layout.x(min(layout.duration, page.stop) - page.start), y)
    )


def _paint_grid(painter: QPainter, layout: PageLayout, start: float) -> None:
    """A line at each second of the clock, and fainter ones at 200 ms where there is room."""
    colours, plot, scale = layout.colours, layout.plot, layout.pixels_per_second
    painter.fillRect(QRectF(0, 0, layout.width + 1, RULER), colours.panel)
    painter.fillRect(
        QRectF(0, RULER, layout.width + 1, plot.top() - RULER), faded(colours.panel, 0.5)
    )
    painter.setFont(layout.font(11))
    draw_text(
        painter, QRectF(8, 0, layout.gutter - 8, RULER), layout.clock.date(start), colours.muted
    )
    every = next((step for step in (1, 2, 5, 10) if step * scale >= 72), 30)
    origin = start + layout.clock.offset
    major, minor = [], []
    for fifth in range(ceil(5 * origin - 1e-6), ceil(5 * (origin + layout.seconds))):
        x = round(layout.x(fifth / 5 - origin))
        if fifth % 5:
            minor.append(QLineF(x, plot.top(), x, plot.bottom()))
            continue
        labelled = fifth // 5 % every == 0
        major.append(QLineF(x, 4 if labelled else RULER, x, layout.height))
        if labelled and x + 62 < layout.width:
            text = layout.clock.text(fifth / 5 - layout.clock.offset)
            draw_text(painter, QRectF(x + 4, 0, 70, RULER), text, colours.text)
    if scale >= 80:
        painter.setPen(QPen(faded(colours.grid, 0.28), 0))
        painter.drawLines(*minor)
    painter.setPen(QPen(colours.grid, 0))
    edges = [QLineF(x, RULER, x, layout.height) for x in (plot.left(), plot.right())]
    painter.drawLines(*major, *edges, *(QLineF(0, y, layout.width, y) for y in {RULER, plot.top()}))


def _paint_absences(painter: QPainter, layout: PageLayout, page: Page) -> None:
    colours, plot = layout.colours, layout.plot
    spans = [(*gap, "Recording paused") for gap in layout.gaps]
    for low, high, text in [*spans, (layout.duration, page.stop, "End of recording")]:
        if high <= max(page.start, low) or low >= page.stop:
            continue
        left, right = (
            layout.x(t - page.start) for t in (max(low, page.start), min(high, page.stop))
        )
        box = QRectF(left, plot.top() + 1, right - left, plot.height())
        painter.fillRect(box, colours.panel)
        painter.fillRect(box, QBrush(colours.grid, Qt.BrushStyle.BDiagPattern))
        if box.width() > 120:
            painter.setFont(layout.font(12))
            draw_text(painter, box, text, colours.muted, CENTRE)


def _paint_labels(painter: QPainter, layout: PageLayout) -> None:
    """Where rows are too close for all their labels, those that fit."""
    size = min(max(layout.spacing - 2, 9), 12)
    free = 0.0
    painter.setFont(layout.font(size))
    for row, (trace, y) in enumerate(zip(layout.traces, layout.baselines.tolist(), strict=True)):
        if trace.kind in MEG_KINDS and (row == 0 or trace.group != layout.traces[row - 1].group):
            box = QRectF(4, y - layout.spacing * 0.9 - 7, 2 * layout.gutter, 14)
            if layout.spacing > 11 and trace.group:
                painter.setFont(layout.font(10, bold=True))
                draw_text(painter, box, trace.group.capitalize(), layout.colours.muted)
                painter.setFont(layout.font(size))
        if y < free:
            continue
        free = y + size
        text = trace.label + (f" ×{trace.gain:g}" if trace.gain != 1 else "") + " (bad)" * trace.bad
        colour = layout.colours.muted if trace.bad else trace_colour(trace, layout.colours)
        draw_text(painter, QRectF(2, y - 8, layout.gutter - 9, 16), text, colour, RIGHT)


def _paint_scale_bars(painter: QPainter, layout: PageLayout) -> None:
    """One in the margin beside each run of rows of one kind, so that it hides no signal."""
    painter.setFont(layout.font(10))
    x, free, colour = layout.plot.right() + 5, 0.0, layout.colours.text
    for kind, run in groupby(range(len(layout.traces)), lambda row: layout.traces[row].kind):
        rows = list(run)
        top, bottom = (float(layout.baselines[row]) for row in (rows[0], rows[-1]))
        middle = (top + bottom) / 2
        if middle - 11 < free:
            continue
        free = middle + 11
        words = ["auto", "scale"]
        if kind in layout.scales:
            unit, size = display_unit(kind)
            room = min(max(0.9 * (bottom - top + layout.spacing), 10), 75)
            amount = round_down(room / layout.pixels_per_unit(kind) / size)
            half = amount * size * layout.pixels_per_unit(kind) / 2
            painter.fillRect(QRectF(x, middle - half, 2, 2 * half), colour)
            large = amount >= 1000
            prefixed = unit.replace("µ", "m").replace("f", "p") if large else unit
            words = [f"{amount / 1000 if large else amount:g}", prefixed]
        for line, word in enumerate(words):
            box = QRectF(x + 5, middle - 11 + 11 * line, SCALE_MARGIN - 10, 11)
            draw_text(painter, box, word, colour if kind in layout.scales else layout.colours.muted)
