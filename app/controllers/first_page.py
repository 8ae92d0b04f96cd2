"""Advice when a recording's first page cannot be read: mains interference, or tangled traces."""

from PyQt6.QtCore import QObject

from sharpwave.algorithms.signals.recording import BRAIN_KINDS
from sharpwave.app.viewer.arrangement import is_tangled
from sharpwave.app.window.workbench import Workbench

_MOST_ROWS = 32


def attach(bench: Workbench) -> None:
    FirstPage(bench)


class FirstPage(QObject):
    """It only offers: a filter that came on by itself could hide a faulty electrode."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self._looked = False
        bench.session.opened.connect(lambda: setattr(self, "_looked", False))
        bench.viewer.page_shown.connect(self._look)

    def _look(self) -> None:
        if self._looked or (frame := self._bench.viewer.view.frame) is None:
            return
        self._looked = True
        rows = [row for row, trace in enumerate(frame.layout.traces) if trace.kind in BRAIN_KINDS]
        self._bench.jobs.start(
            "Looking at the first page",
            lambda _: (frame.page.mains(rows[:_MOST_ROWS]), is_tangled(frame)),
            lambda found: self._offer(*found),
            quiet=True,
        )

    def _offer(self, mains: int | None, tangled: bool) -> None:
        if tangled:
            self._bench.window.tell("These traces run into each other. Press A to fit them.")
        if mains:
            remedy = ("Switch the notch filter on", lambda: self._filter(mains))
            self._bench.window.inform(f"{mains} Hz from the mains covers these traces.", remedy)

    def _filter(self, mains: int) -> None:
        viewer = self._bench.viewer
        for kind in viewer.preferences.scales:
            viewer.preferences.set_filter(kind, "notch", mains)
        viewer.refresh()
