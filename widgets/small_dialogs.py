"""Asking for a time, and measuring the screen."""

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.clock import Clock
from sharpwave.widgets.drawing import CENTRE, draw_text
from sharpwave.widgets.theme import theme


def ok_cancel(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(
        QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
    )
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def sentence(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


class TimeDialog(QDialog):
    """It stays open, and says why, until `time` is one in the recording."""

    def __init__(self, parent: QWidget, clock: Clock, now: float, duration: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Go to a time")
        self.setMinimumWidth(380)
        self.time = now
        self._clock, self._duration = clock, duration
        self._field = QLineEdit(clock.text(now))
        self._field.selectAll()
        self._hint = sentence(
            f"{clock.text(0)} to {clock.text(duration)}, or seconds from the start."
        )
        form = QFormLayout(self)
        form.addRow("&Time", self._field)
        form.addRow(self._hint)
        form.addRow(ok_cancel(self))

    def accept(self) -> None:
        try:
            self.time = self._clock.parse(self._field.text(), self.time, self._duration)
        except SharpwaveError as error:
            self._hint.setText(str(error))
            self._field.selectAll()
        else:
            super().accept()


class _Bar(QWidget):
    """A line that is 100 mm long if the screen is as believed."""

    def __init__(self, pixels_per_mm: float) -> None:
        super().__init__()
        self.length = 100 * pixels_per_mm
        self.setFixedSize(round(self.length) + 40, 56)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setPen(QPen(theme().text, 1))
            ends = [QLineF(x, 8, x, 36) for x in (20, 20 + self.length)]
            painter.drawLines(QLineF(20, 22, 20 + self.length, 22), *ends)
            draw_text(
                painter, QRectF(20, 30, self.length, 24), "Measure this line", theme().muted, CENTRE
            )


class CalibrationDialog(QDialog):
    def __init__(self, parent: QWidget, pixels_per_mm: float) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate the screen")
        self._bar = _Bar(pixels_per_mm)
        self._length = QDoubleSpinBox()
        self._length.setDecimals(1)
        self._length.setRange(self._bar.length / 11.9, self._bar.length / 1.6)
        self._length.setSuffix(" mm")
        self._length.setValue(100)
        self._length.selectAll()
        form = QFormLayout()
        form.addRow("The line &measures", self._length)
        column = QVBoxLayout(self)
        column.addWidget(
            sentence("Hold a ruler to the screen, so that µV/mm and mm/s are true on it.")
        )
        column.addWidget(self._bar)
        column.addLayout(form)
        column.addWidget(ok_cancel(self))

    def pixels_per_mm(self) -> float:
        return self._bar.length / self._length.value()
