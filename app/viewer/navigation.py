"""The Go menu: turning pages, scrolling the rows and moving the cursor."""

from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt

from sharpwave.app.viewer import dialogs
from sharpwave.app.viewer.preferences import PAGES_A_SECOND
from sharpwave.app.window.commands import Commands

if TYPE_CHECKING:
    from sharpwave.app.viewer.viewer import Viewer

_CURSOR_STEP = 3  # pixels
_WHEEL_ROWS = 3


class Navigation:
    def __init__(self, viewer: "Viewer", commands: Commands) -> None:
        self._viewer = viewer
        add, pager = commands.add, viewer.pager
        add("page.next", "Go", "Next page", partial(pager.turn, 1))
        add("page.previous", "Go", "Previous page", partial(pager.turn, -1))
        add("page.forward", "Go", "Forward a second", partial(self._shift, 1))
        add("page.back", "Go", "Back a second", partial(self._shift, -1))
        add("page.first", "Go", "Start of the recording", partial(pager.go_to, 0))
        add("page.last", "Go", "End of the recording", partial(pager.go_to, float("inf")))
        add("page.go", "Go", "Go to a time…", partial(dialogs.go_to_time, viewer))
        add("view.channels_up", "Go", "Scroll the channels up", partial(self._scroll, -1))
        add("view.channels_down", "Go", "Scroll the channels down", partial(self._scroll, 1))
        for name, text, pixels, rows in [
            ("left", "earlier", -_CURSOR_STEP, 0),
            ("right", "later", _CURSOR_STEP, 0),
            ("up", "a row up", 0, -1),
            ("down", "a row down", 0, 1),
        ]:
            step = partial(viewer.view.step_cursor, pixels, rows)
            add(f"view.cursor_{name}", "Go/Cursor", f"Cursor {text}", step)
        self._auto = add(
            "page.auto", "Go", "Page automatically", lambda _: self._keep_pace(), checkable=True
        )
        pager.stopped.connect(partial(self._auto.setChecked, False))

    def set_pace(self, pace: str) -> None:
        self._viewer.preferences.set_option("pace", pace)
        self._keep_pace()

    def wheel(self, steps: int, modifiers: Qt.KeyboardModifier) -> None:
        bar = self._viewer.scrollbar
        if bar.maximum() and not modifiers & Qt.KeyboardModifier.ShiftModifier:
            bar.setValue(bar.value() + _WHEEL_ROWS * steps)
        else:
            self._shift(steps)

    def _shift(self, steps: int) -> None:
        pager = self._viewer.pager
        pager.shift(steps * (1 if pager.seconds >= 3 else 0.2))

    def _scroll(self, pages: int) -> None:
        bar = self._viewer.scrollbar
        bar.setValue(bar.value() + pages * bar.pageStep())

    def _keep_pace(self) -> None:
        viewer = self._viewer
        if self._auto.isChecked():
            viewer.pager.start_turning(PAGES_A_SECOND[viewer.preferences.options["pace"]])
        else:
            viewer.pager.stop_turning()
