"""Shows a painted page with its overlays, and turns the mouse into requests."""

from dataclasses import dataclass, replace
from html import escape

from PyQt6.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import (
    QContextMenuEvent,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PyQt6.QtWidgets import QToolTip, QWidget

from sharpwave.widgets.caliper import Caliper
from sharpwave.widgets.drawing import CENTRE, draw_tag, draw_text
from sharpwave.widgets.markers import HIGHLIGHT_SECONDS, Markers, band, involved_rows
from sharpwave.widgets.overlay_painting import Overlays, paint_overlays
from sharpwave.widgets.overlays import Lane
from sharpwave.widgets.page_layout import RULER, PageLayout
from sharpwave.widgets.page_painting import Frame
from sharpwave.widgets.theme import faded, theme

_DRAG_PIXELS = 4
_RESHAPING = (
    QEvent.Type.Resize,
    QEvent.Type.Show,
    QEvent.Type.PaletteChange,
    QEvent.Type.DevicePixelRatioChange,
)


@dataclass
class _Press:
    point: QPointF
    time: float
    span: bool
    marker: tuple[Lane, int] | None
    dragged: bool = False


class TraceView(QWidget):
    """The cursor is a place on the page, so it stays put while the pages turn under it."""

    reshaped = pyqtSignal()
    painted = pyqtSignal()
    """A new frame has reached the screen."""
    clicked = pyqtSignal(float)
    double_clicked = pyqtSignal()
    marker_clicked = pyqtSignal(str, int)
    marker_dragged = pyqtSignal(str, int, float)
    span_dragged = pyqtSignal(float, float)
    cursor_moved = pyqtSignal(float)
    row_menu_wanted = pyqtSignal(int, QPoint)
    wheeled = pyqtSignal(int, Qt.KeyboardModifier)

    def __init__(self) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.overlays = Overlays()
        self.caliper: Caliper | None = None
        self._message = ""
        self._fresh = False
        self._cursor: QPointF | None = None
        self._press: _Press | None = None
        self._measuring = False
        self._wheel = 0
        self._markers: dict[float, tuple[PageLayout, Markers]] = {}
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 200)
        self.setAccessibleName("Traces")

    def show_frame(self, frame: Frame | None, message: str = "") -> None:
        if not (frame and self.frame and frame.layout.traces == self.frame.layout.traces):
            self.caliper, self._measuring, self._press = None, False, None
        self.frame, self._message, self._fresh = frame, message, frame is not None
        self.update()

    def show_overlays(self, overlays: Overlays) -> None:
        if overlays.lanes is not self.overlays.lanes:
            self._markers.clear()
        self.overlays = overlays
        self.update()

    def markers(self, layout: PageLayout, start: float) -> Markers:
        """The markers of a page. The last few are kept, so it pays to ask ahead."""
        known = self._markers.pop(start, None)
        if known is None or known[0] is not layout:
            known = layout, Markers(layout, start, self.overlays.lanes)
        self._markers = dict([*self._markers.items(), (start, known)][-5:])
        return known[1]

    def cursor_time(self) -> float | None:
        return self._time_at(self._cursor.x()) if self._cursor is not None and self.frame else None

    def cursor_row(self) -> int | None:
        if self._cursor is None or self.frame is None or not self.frame.layout.traces:
            return None
        layout = self.frame.layout
        return layout.row_at(self._cursor.y()) if self._cursor.y() >= layout.plot.top() else None

    def step_cursor(self, pixels: float, rows: int) -> None:
        """Move the cursor without the mouse, from the selected event or the page's middle."""
        if self.frame is None or not self.frame.layout.traces:
            return
        layout, selected = self.frame.layout, self.overlays.selected
        x = layout.plot.center().x()
        if self._cursor is not None:
            x = self._cursor.x()
        elif selected and self.frame.page.start <= selected.onset <= self.frame.page.stop:
            x = layout.x(selected.onset - self.frame.page.start)
        row = min(max((self.cursor_row() or 0) + rows, 0), len(layout.traces) - 1)
        self._move_cursor(QPointF(x + pixels, float(layout.baselines[row])))

    def toggle_caliper(self) -> None:
        """Anchor the caliper at the cursor, so that its tip follows; or put it away."""
        if self.caliper is not None:
            self.caliper, self._measuring = None, False
        else:
            if self.cursor_row() is None:
                self.step_cursor(0, 0)
            row, time = self.cursor_row(), self.cursor_time()
            if row is not None and time is not None:
                self.caliper, self._measuring = Caliper(row, time, time), True
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        frame = self.frame
        with QPainter(self) as painter:
            if frame is None or (frame.layout.width, frame.layout.height) != (
                self.width(),
                self.height(),
            ):
                painter.fillRect(self.rect(), theme().background)
            if frame is None:
                painter.setPen(theme().muted)
                painter.drawText(self.rect(), CENTRE | Qt.TextFlag.TextWordWrap, self._message)
                return
            painter.drawImage(0, 0, frame.image)
            markers = self.markers(frame.layout, frame.page.start)
            paint_overlays(painter, frame.layout, frame.page.start, self.overlays, markers)
            if not frame.layout.traces:
                text = "Every row is hidden. Choose View > Channels to show them."
                draw_text(painter, frame.layout.plot, text, theme().muted, CENTRE)
            self._paint_cursor(painter, frame)
            if self.caliper is not None:
                self.caliper.paint(painter, frame)
        if self._fresh:
            self._fresh = False
            self.painted.emit()

    def _paint_cursor(self, painter: QPainter, frame: Frame) -> None:
        layout, time, press = frame.layout, self.cursor_time(), self._press
        if time is None:
            return
        colours, x = layout.colours, layout.x(time - frame.page.start)
        dragging = press is not None and press.dragged
        if press and dragging and press.span:
            low, high = sorted((press.time, time))
            box = band(layout, frame.page.start, low, high, RULER, layout.plot.bottom() - RULER)
            painter.fillRect(box, faded(colours.accent, 0.15))
        painter.setPen(QPen(faded(colours.accent, 0.9 if dragging else 0.35), 0))
        painter.drawLine(QLineF(x, RULER, x, layout.height))
        if (row := self.cursor_row()) is not None:
            y = float(layout.baselines[row])
            painter.fillRect(QRectF(layout.gutter - 4, y - 6, 3, 12), colours.accent)
        painter.setFont(layout.font(11))
        ruler = QRectF(layout.gutter, 0, layout.width - layout.gutter, RULER)
        draw_tag(
            painter, QPointF(x + 8, 1), layout.clock.text(time, 3), colours.accent, colours, ruler
        )

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if (
            event is None
            or event.button() != Qt.MouseButton.LeftButton
            or not self._inside(event.position())
        ):
            return
        point = event.position()
        span = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._move_cursor(point)
        self._press = _Press(
            point, self._time_at(point.x()), span, None if span else self._marker_at(point)
        )

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None or self.frame is None:
            return
        press, layout = self._press, self.frame.layout
        if (
            press
            and not press.dragged
            and (event.position() - press.point).manhattanLength() > _DRAG_PIXELS
        ):
            press.dragged = True
            if not press.span and press.point.y() >= layout.plot.top() and layout.traces:
                press.marker = None
                self.caliper = Caliper(layout.row_at(press.point.y()), press.time, press.time)
                self._measuring = True
        self._move_cursor(event.position() if press or self._inside(event.position()) else None)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        press, self._press = self._press, None
        if event is None or press is None:
            return
        time = self._time_at(event.position().x())
        measuring, self._measuring = self._measuring, False
        if press.dragged and press.span:
            if time != press.time:
                self.span_dragged.emit(*sorted((press.time, time)))
        elif press.dragged and press.marker and press.marker[0].movable:
            lane, index = press.marker
            self._emit_current(press.marker, max(float(lane.onsets[index]) + time - press.time, 0))
        elif not press.dragged and not measuring:
            self.caliper = None
            if press.marker:
                self._emit_current(press.marker, None)
            else:
                self.clicked.emit(time)
        self.update()

    def _emit_current(self, marker: tuple[Lane, int], moved_to: float | None) -> None:
        """A running detector may have renewed the lane since the press, so find the marker anew."""
        pressed, onset = marker[0], marker[0].onsets[marker[1]]
        for lane in self.overlays.lanes:
            if lane.key != pressed.key:
                continue
            index = marker[1] if lane is pressed else int(lane.onsets.searchsorted(onset))
            if index == len(lane.onsets) or lane.onsets[index] != onset:
                return
            if moved_to is None:
                self.marker_clicked.emit(lane.key, index)
            else:
                self.marker_dragged.emit(lane.key, index, moved_to)
            return

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if (
            event
            and self.frame
            and event.button() == Qt.MouseButton.LeftButton
            and self.frame.layout.plot.contains(event.position())
        ):
            self._move_cursor(event.position())
            self.double_clicked.emit()

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if event is None or self.frame is None or not self.frame.layout.traces:
            return
        by_key = event.reason() == QContextMenuEvent.Reason.Keyboard
        row = (self.cursor_row() or 0) if by_key else self.frame.layout.row_at(event.y())
        self.row_menu_wanted.emit(row, event.globalPos())

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is None:
            return
        turn = event.angleDelta()
        sideways = abs(turn.x()) > abs(turn.y())
        self._wheel -= turn.x() if sideways else turn.y()
        if steps := int(self._wheel / 120):
            self._wheel -= 120 * steps
            self.wheeled.emit(
                steps, Qt.KeyboardModifier.ShiftModifier if sideways else event.modifiers()
            )

    def leaveEvent(self, event: QEvent | None) -> None:
        self._move_cursor(None)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = self._hint(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), text and f"<qt>{escape(text)}</qt>", self)
            return True
        if event is not None and event.type() in _RESHAPING:
            self.reshaped.emit()
        return super().event(event)

    def _hint(self, point: QPointF) -> str:
        if self.frame is None:
            return ""
        layout = self.frame.layout
        if lane := self._lane_at(point.y()):
            marker = self._marker_at(point)
            label = lane.labels[marker[1]] if marker and len(lane.labels) else ""
            return f"{lane.title}: {label}" if label else lane.title
        if (
            point.x() < layout.gutter
            and layout.traces
            and layout.plot.top() < point.y() < layout.plot.bottom()
        ):
            electrodes = layout.traces[layout.row_at(point.y())].electrodes
            return " − ".join(layout.channels[index].label for index in electrodes)
        return ""

    def _inside(self, point: QPointF) -> bool:
        return (
            self.frame is not None
            and 0 <= point.x() - self.frame.layout.gutter <= self.frame.layout.plot.width()
        )

    def _time_at(self, x: float) -> float:
        assert self.frame is not None
        layout = self.frame.layout
        offset = min(max((x - layout.gutter) / layout.pixels_per_second, 0), layout.seconds)
        return min(self.frame.page.start + offset, layout.duration)

    def _move_cursor(self, point: QPointF | None) -> None:
        if point is not None and self.frame is not None:
            plot = self.frame.layout.plot
            point = QPointF(min(max(point.x(), plot.left()), plot.right()), point.y())
        self._cursor = point
        if (time := self.cursor_time()) is not None:
            if self.caliper is not None and self._measuring:
                self.caliper = replace(self.caliper, tip=time)
            self.cursor_moved.emit(time)
        self.update()

    def _lane_at(self, y: float) -> Lane | None:
        assert self.frame is not None
        position = int((y - RULER) // self.frame.layout.lane_height)
        lanes = self.overlays.lanes[: self.frame.layout.lane_count]
        return lanes[position] if 0 <= position < len(lanes) else None

    def _marker_at(self, point: QPointF) -> tuple[Lane, int] | None:
        """The nearest marker in the lane there, or the nearest whose highlight is there."""
        if self.frame is None or not self._inside(point):
            return None
        layout, time = self.frame.layout, self._time_at(point.x())
        own = self._lane_at(point.y())
        reach = 8 / layout.pixels_per_second if own else HIGHLIGHT_SECONDS
        found = [
            (lane, index)
            for lane in ([own] if own else self.overlays.lanes)
            for index in lane.between(time - reach, time + reach).tolist()
            if own
            or (
                len(lane.channels)
                and abs(lane.onsets[index] - time) <= reach
                and any(
                    0 <= point.y() - y <= extent
                    for y, extent in involved_rows(layout, lane.channels[index])
                )
            )
        ]
        return min(found, key=lambda hit: abs(hit[0].onsets[hit[1]] - time), default=None)
