"""The whole recording in one strip: event density, reviewed time, gaps, and the page."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QBrush, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap
from PyQt6.QtWidgets import QWidget

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.clock import Clock
from sharpwave.algorithms.signals.events import IED
from sharpwave.algorithms.signals.pages import extremes
from sharpwave.algorithms.signals.recording import Span
from sharpwave.widgets.drawing import RIGHT, draw_curve, draw_text, polygon
from sharpwave.widgets.overlays import Lane, Rate
from sharpwave.widgets.page_layout import SCALE_MARGIN, sized_font
from sharpwave.widgets.theme import faded, theme

_EVENTS, _RATES, _SPECTRUM, _REVIEWED, _CLOCK = 26, 34, 40, 11, 15
_TICKS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400)
_HEAT = [(10, 12, 40), (48, 52, 140), (30, 140, 150), (130, 205, 90), (255, 235, 70)]


@dataclass(frozen=True, eq=False)
class _Content:
    duration: float = 0.0
    clock: Clock = field(default_factory=Clock)
    gaps: Sequence[Span] = ()
    gutter: float = 104
    note: str = ""
    lanes: Sequence[Lane] = ()
    reviewed: Sequence[Span] = ()
    rates: Sequence[Rate] = ()
    spectrogram: tuple[Floats, float, float] | None = None


class Overview(QWidget):
    """Everything but the page's box is painted once and kept, so turning a page costs nothing."""

    chosen = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self._content = _Content()
        self._page: Span = (0, 0)
        self._picture = QPixmap()
        self._painted_for: tuple[object, ...] = ()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Overview of the whole recording")
        self.change()

    def clear(self) -> None:
        self._content = _Content()
        self.change()

    def change(self, **fields: Any) -> None:
        """Set some of the fields of `_Content`."""
        content = self._content = replace(self._content, **fields)
        extra = _RATES * bool(content.rates) + _SPECTRUM * bool(content.spectrogram)
        self.setFixedHeight(2 + _EVENTS + _REVIEWED + _CLOCK + extra)
        self.update()

    def show_page(self, start: float, stop: float) -> None:
        self.update(self._page_box().toRect().adjusted(-3, -3, 3, 3))
        self._page = (start, stop)
        self.update(self._page_box().toRect().adjusted(-3, -3, 3, 3))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and event.buttons() & Qt.MouseButton.LeftButton and self._content.duration:
            share = (event.position().x() - self._content.gutter) / self._length()
            self.chosen.emit(min(max(share, 0), 1) * self._content.duration)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        ratio = self.devicePixelRatioF()
        if (key := (self._content, self.size(), ratio, theme().name)) != self._painted_for:
            self._painted_for = key
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme().panel)
            if self._content.duration:
                with QPainter(self._picture) as painter:
                    self._paint_content(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._content.duration:
                painter.fillRect(self._page_box(), faded(theme().accent, 0.18))
                painter.setPen(QPen(theme().accent, 2, join=Qt.PenJoinStyle.MiterJoin))
                painter.drawRect(self._page_box())

    def _length(self) -> float:
        return max(self.width() - self._content.gutter - SCALE_MARGIN, 40)

    def _box(self, low: float, high: float, top: float, height: float, least: float = 1) -> QRectF:
        duration = self._content.duration or 1
        left, right = (self._length() * min(max(t / duration, 0), 1) for t in (low, high))
        return QRectF(self._content.gutter + left, top, max(right - left, least), height)

    def _page_box(self) -> QRectF:
        return self._box(*self._page, 2, self.height() - _CLOCK - 2, least=4)

    def _paint_content(self, painter: QPainter) -> None:
        content, colours = self._content, theme()
        painter.setFont(sized_font(self.font().family(), 10))
        bands = [("Events", _EVENTS, self._paint_events)]
        if content.rates:
            bands.append(("Rate a minute", _RATES, self._paint_rates))
        if content.spectrogram:
            _, low, high = content.spectrogram
            bands.append((f"{low:.3g}–{high:.3g} Hz", _SPECTRUM, self._paint_spectrogram))
        top = 2
        for title, height, paint in [*bands, ("Reviewed", _REVIEWED, self._paint_reviewed)]:
            box = self._box(0, content.duration, top, height - 1)
            painter.fillRect(box, colours.background)
            draw_text(
                painter, QRectF(2, top, content.gutter - 9, height), title, colours.muted, RIGHT
            )
            if note := paint(painter, box):
                draw_text(
                    painter, QRectF(box.right() + 4, top, SCALE_MARGIN - 4, 11), note, colours.muted
                )
            top += height
        for gap in content.gaps:
            box = self._box(*gap, 2, top - 3)
            painter.fillRect(box, colours.grid)
            painter.fillRect(box, QBrush(colours.muted, Qt.BrushStyle.BDiagPattern))
        self._paint_clock(painter, top)

    def _paint_events(self, painter: QPainter, box: QRectF) -> str:
        """Each lane's density, on one square-root scale so that a lone event still shows."""
        lanes, duration = self._content.lanes, self._content.duration
        edges = np.linspace(0, duration, int(box.width() // 3) + 1)
        counts = [np.diff(lane.onsets.searchsorted(edges)) for lane in lanes]
        most = max((count.max() for count in counts), default=0)
        x = np.repeat(np.linspace(box.left(), box.right(), len(edges)), 2)
        painter.setPen(Qt.PenStyle.NoPen)
        for lane, count in sorted(zip(lanes, counts, strict=True), key=lambda pair: -pair[1].sum()):
            colour = theme().colour(lane.colour)
            heights = np.where(count, 3 + (box.height() - 5) * np.sqrt(count / max(most, 2)), 0)
            painter.setBrush(faded(colour, 0.75))
            painter.drawPolygon(polygon(x, box.bottom() - np.pad(np.repeat(heights, 2), 1)))
            for index in np.flatnonzero(lane.durations > edges[1])[:500].tolist():
                if not len(lane.kinds) or lane.kinds[index] != IED:
                    onset = float(lane.onsets[index])
                    painter.fillRect(
                        self._box(onset, onset + lane.durations[index], box.top(), 4), colour
                    )
        painter.setBrush(Qt.BrushStyle.NoBrush)
        return ""

    def _paint_rates(self, painter: QPainter, box: QRectF) -> str:
        rates = [rate for rate in self._content.rates if len(rate.values)]
        most = max((float(np.nan_to_num(rate.values).max()) for rate in rates), default=0) or 1
        for rate in rates:
            columns = min(len(rate.values), int(box.width()))
            values = extremes(rate.values, np.arange(columns + 1) * len(rate.values) // columns)[1]
            x = np.repeat(np.linspace(box.left(), box.right(), len(values) + 1), 2)[1:-1]
            y = box.bottom() - 1 - (box.height() - 2) * np.repeat(values, 2) / most
            draw_curve(painter, x, y, theme().colour(rate.colour), 1.4)
        left = box.left() + 4
        for rate in rates[:8]:
            width = min(painter.fontMetrics().horizontalAdvance(rate.title) + 4, 140)
            plate = QRectF(left, box.top(), width, 12)
            painter.fillRect(plate, faded(theme().background, 0.8))
            draw_text(painter, plate, rate.title, theme().colour(rate.colour))
            left += width + 8
        return f"{most:.3g}"

    def _paint_spectrogram(self, painter: QPainter, box: QRectF) -> str:
        assert self._content.spectrogram is not None
        power = self._content.spectrogram[0][::-1]
        known = np.isfinite(power)
        if known.any():
            low, high = np.percentile(power[known], [3, 99.5])
            levels = np.linspace(low, high, len(_HEAT))
            planes = [
                np.interp(np.where(known, power, 0), levels, part)
                for part in zip(*_HEAT, strict=True)
            ]
            pixels = np.stack([*planes, 255 * known], axis=-1).astype(np.uint8).tobytes()
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(
                box, QImage(pixels, power.shape[1], len(power), QImage.Format.Format_RGBA8888)
            )
        return ""

    def _paint_reviewed(self, painter: QPainter, box: QRectF) -> str:
        content = self._content
        for span in content.reviewed:
            painter.fillRect(self._box(*span, box.top() + 2, box.height() - 4), theme().good)
        done = sum(min(high, content.duration) - low for low, high in content.reviewed)
        return f"{int(100 * done / content.duration + 1e-6)}%"

    def _paint_clock(self, painter: QPainter, top: float) -> None:
        content, colour = self._content, theme().muted
        shortest = 80 * content.duration / self._length()
        step = next((tick for tick in _TICKS if tick >= shortest), ceil(shortest / 86400) * 86400)
        offset = content.clock.offset
        draw_text(painter, QRectF(2, top, content.gutter - 7, _CLOCK), content.note, colour, RIGHT)
        for tick in range(ceil(offset / step) * step, ceil(offset + content.duration), step):
            x = self._box(tick - offset, 0, 0, 0).left()
            text = content.clock.text(tick - offset)
            if step >= 60:
                midnight = content.clock.origin and tick % 86400 == 0
                text = content.clock.date(tick - offset) if midnight else text[:-3]
            painter.setPen(QPen(colour, 0))
            painter.drawLine(QLineF(QPointF(x, top), QPointF(x, top + 5)))
            if x + painter.fontMetrics().horizontalAdvance(text) < self.width() - 3:
                draw_text(painter, QRectF(x + 3, top, 76, _CLOCK), text, colour)
