"""5,000 seeded user actions: every command, the mouse, the panels' controls and the dialogs."""

import random
import sys
from collections import Counter
from functools import partial

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QPushButton,
    QTabBar,
    QToolButton,
    QWidget,
)
from support.detectors import Metronome
from support.patients import scalp_patient
from support.window import write_patient

from sharpwave.app.log import log_path
from sharpwave.app.review import edits
from sharpwave.app.review.review import Review

STEPS = 5000
# These end the review under test, or reach beyond the program.
LEFT_OUT = {"file.close", "file.quit", "file.demo", "file.print", "help.desktop"}
OFTEN = ("score.", "event.", "mark.", "edit.", "reviewed.")
LEFT = Qt.MouseButton.LeftButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
CONTROLS = (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
    QTabBar,
)


class Walk:
    def __init__(self, reader, seed):
        self.reader, self.bench, self.rng = reader, reader.bench, random.Random(seed)
        self.done = Counter()

    def step(self):
        dialogs = [each for each in self.bench.window.findChildren(QDialog) if each.isVisible()]
        if popup := QApplication.activePopupWidget():
            popup.close()
        elif dialogs and isinstance(dialogs[-1], QFileDialog):
            dialogs[-1].reject()  # it would write outside the test's folder
        elif dialogs:
            self.rng.choice([self.use_a_control, self.answer])(dialogs[-1])
        else:
            self.rng.choices([self.command, self.mouse, self.use_a_control], [7, 2, 1])[0](
                self.bench.window
            )
        QApplication.processEvents()
        while len(self.bench.jobs.running) > 3:
            self.bench.jobs.cancel(self.bench.jobs.running[0])

    def command(self, _):
        names = [name for name in self.bench.commands.actions if name not in LEFT_OUT]
        (name,) = self.rng.choices(names, [5 if name.startswith(OFTEN) else 1 for name in names])
        self.done[name] += 1
        self.bench.commands[name].trigger()

    def point(self, widget):
        return QPoint(self.rng.randint(0, widget.width()), self.rng.randint(0, widget.height()))

    def mouse(self, _):
        widget = self.rng.choice([self.bench.viewer.view] * 4 + [self.bench.viewer.overview])
        start = self.point(widget)
        if self.rng.random() < 0.4:
            QTest.mouseDClick(widget, LEFT, PLAIN, start)
            QTest.mouseRelease(widget, LEFT, PLAIN, start)
            return
        held, end = (
            self.rng.choice([PLAIN, PLAIN, SHIFT]),
            self.rng.choice([start, self.point(widget)]),
        )
        QTest.mousePress(widget, LEFT, held, start)
        QTest.mouseMove(widget, end)
        QTest.mouseRelease(widget, LEFT, held, end)

    def use_a_control(self, parent):
        controls = [
            each
            for each in parent.findChildren(QWidget)
            if isinstance(each, CONTROLS)
            and each.isVisible()
            and each.isEnabled()
            and not (isinstance(each, QPushButton | QToolButton) and each.menu())  # it would wait
        ]
        control = self.rng.choice(controls)
        if isinstance(control, QAbstractButton):
            control.click()
        elif isinstance(control, QAbstractItemView | QTabBar):
            surface = control if isinstance(control, QTabBar) else control.viewport()
            QTest.mouseClick(surface, LEFT, PLAIN, self.point(surface))
        elif isinstance(control, QLineEdit):
            QTest.keyClicks(control, self.rng.choice(["7", "<b>&x", "-1e9", "08:00:20", " "]))
        else:
            QTest.keyClick(control, self.rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def answer(self, dialog):
        confirm = getattr(dialog, "confirm", None)
        if confirm and confirm.isVisible() and self.rng.random() < 0.6:
            confirm.click()
        else:
            dialog.reject()


@pytest.fixture
def no_file_dialogs(monkeypatch):
    for name in ("getOpenFileName", "getOpenFileNames", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_, **__: ("", ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: "")


def test_a_random_walk_raises_nothing_and_can_be_undone(
    new_window, tmp_path, no_file_dialogs, request
):
    connections = []
    sys.addaudithook(
        lambda event, arguments: (
            event in ("socket.connect", "socket.getaddrinfo", "socket.sendto")
            and connections.append(arguments)
        )
    )
    patient, reader = scalp_patient(minutes=1.0), new_window()
    reader.window.resize(1100, 640)
    reader.open(write_patient(tmp_path / "patient.edf", patient))
    session, name = reader.session, reader.session.reader
    session.review.apply(edits.score(session.review, name, patient.ieds, 4), name)
    session.review.apply(edits.add(session.review, patient.marks), name)
    reader.bench.runner.start(Metronome())
    reader.wait()
    before = session.review.all_marks()

    request.addfinalizer(partial(sys.setswitchinterval, sys.getswitchinterval()))
    sys.setswitchinterval(0.001)  # as the program does
    walk = Walk(reader, seed=7)
    for _ in range(STEPS):
        walk.step()
    reader.bench.jobs.cancel_all()
    reader.window.close_dialogs()
    assert len(walk.done) > 0.95 * (len(reader.bench.commands.actions) - len(LEFT_OUT))
    assert len(set(session.review.all_marks()) ^ set(before)) > 20
    assert not log_path().exists(), log_path().read_text()
    assert connections == []

    for each in {name, *(step[1] for step in session.review.history())}:
        session.set_reader(each, False)
        while session.next_undo:
            session.undo()
    with Review(session.review.path) as stored:
        assert Counter(stored.all_marks()) == Counter(before)
