"""Stepping through a panel's own list of moments, such as disagreements."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QWidget

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.events import nearest
from sharpwave.app.review.agenda import Selection
from sharpwave.app.window.workbench import Workbench


class Stepper:
    """While the panel is in view, scoring one of its moments goes on to its next one."""

    def __init__(self, bench: Workbench, panel: QWidget) -> None:
        self._bench, self._panel = bench, panel
        self._onsets: Floats = np.empty(0)
        self._selection: Callable[[int], Selection]
        bench.commands.intercept(self._score)
        bench.session.closing.connect(self.clear)

    def offer(self, onsets: Floats, selection: Callable[[int], Selection]) -> None:
        """`onsets` are sorted, and `selection` gives the event at each."""
        self._onsets, self._selection = onsets, selection

    def clear(self) -> None:
        self._onsets = np.empty(0)

    def row(self) -> int | None:
        """Where the selected event is in the list."""
        if (selection := self._bench.session.selection) is None:
            return None
        row = int(nearest(self._onsets, np.array([selection.event.onset]))[0])
        return row if row >= 0 else None

    def select(self, row: int) -> None:
        chosen, session = self._selection(row), self._bench.session
        session.select(chosen.event, chosen.run and session.runs.get(chosen.run.id))

    def step(self, direction: int) -> bool:
        """From the selected event, or else from the page; after the last comes the first."""
        if not len(self._onsets):
            return False
        row = self.row() if self._on_page() else None
        if row is not None:
            row += direction
        else:
            selection = self._bench.session.selection
            edge = self._bench.viewer.page()[direction < 0]
            time = selection.event.onset if selection and self._on_page() else edge
            row = int(self._onsets.searchsorted(time)) - (direction < 0)
        if not 0 <= row < len(self._onsets):
            self._bench.window.tell(f"Gone round to the {'first' if direction > 0 else 'last'}.")
        self.select(row % len(self._onsets))
        return True

    def _on_page(self) -> bool:
        selection, (start, stop) = self._bench.session.selection, self._bench.viewer.page()
        event = selection.event if selection else None
        return event is not None and start - event.duration <= event.onset <= stop

    def _score(self, command: str) -> bool:
        group, _, value = command.partition(".")
        if not (group == "score" and value.isdigit() and self._panel.isVisible()):
            return False
        session, row = self._bench.session, self.row()
        if row is None or session.selection is None or not self._on_page():
            return False
        if session.score([session.selection.event], int(value)):
            if row + 1 < len(self._onsets):
                self.select(row + 1)
            else:
                self._bench.window.tell("Saved. That was the last one in this list.")
        return True
