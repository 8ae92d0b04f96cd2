"""The viewer's toolbar, menu entries and keys."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import log
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QToolBar

from sharpwave.algorithms.signals.scales import (
    DEFAULT_SCALES,
    KIND_NAMES,
    SENSITIVITIES,
    display_unit,
)
from sharpwave.app.viewer import dialogs
from sharpwave.app.viewer.preferences import FILTERS, PAGES_A_SECOND, ROWS_A_PAGE, SWEEPS
from sharpwave.app.window.commands import Commands
from sharpwave.widgets.choice import Choice
from sharpwave.widgets.theme import THEMES, apply_theme, theme

if TYPE_CHECKING:
    from sharpwave.app.viewer.viewer import Viewer

_FILTER_NAMES = {
    "low": ("LF", "Low-frequency filter"),
    "high": ("HF", "High-frequency filter"),
    "notch": ("Notch", "Notch filter"),
}
_CURSOR_STEP = 4  # pixels


class Controls:
    """Sensitivity and filters act on one kind of channel at a time."""

    def __init__(self, viewer: "Viewer", commands: Commands) -> None:
        self._viewer, self._commands = viewer, commands
        self._kind = ""
        self.choices: dict[str, Choice] = {}
        self.toolbar = QToolBar("Display")
        self.toolbar.setObjectName("display")
        self.toolbar.setMovable(False)
        self._add_paging()
        self._add_settings()
        self._add_tools()
        on_bar = ("montage", "kind", "sensitivity", "sweep", *FILTERS)
        self._slots = {name: self.toolbar.addWidget(self.choices[name]) for name in on_bar}
        if (layout := self.toolbar.layout()) is not None:
            layout.setSpacing(4)
        viewer.view.wheeled.connect(self._wheel)
        viewer.view.row_menu_wanted.connect(lambda row, at: dialogs.row_menu(viewer, row).popup(at))

    def show_state(self) -> None:
        rows, preferences, choices = self._viewer.rows, self._viewer.preferences, self.choices
        kinds = rows.kinds()
        if self._kind not in kinds:
            self._kind = kinds[0] if kinds else ""
        scale = preferences.scales[self._kind or "eeg"]
        choices["montage"].offer({name or "Montage": name for name in rows.montages}, rows.montage)
        choices["kind"].offer({KIND_NAMES[kind]: kind for kind in kinds}, self._kind)
        unit = display_unit(self._kind)[0]
        choices["sensitivity"].offer(
            {f"{s:g} {unit}/mm": s for s in SENSITIVITIES}, scale.sensitivity
        )
        for name, values in FILTERS.items():
            short = _FILTER_NAMES[name][0]
            options = {f"{short} {v:g} Hz" if v else f"{short} off": v for v in values}
            choices[name].offer(options, getattr(scale.filters, name))
        for name, known in (("sweep", SWEEPS), ("rows", ROWS_A_PAGE), ("pace", PAGES_A_SECOND)):
            choices[name].offer({text: text for text in known}, preferences.options[name])
        choices["theme"].offer({name.capitalize(): name for name in THEMES}, theme().name)
        for name in ("kind", "sensitivity", *FILTERS):
            choices[name].setEnabled(bool(kinds))
        choices["montage"].setEnabled(self._viewer.recording is not None)
        if (slot := self._slots["kind"]) is not None:
            slot.setVisible(len(kinds) > 1)

    def _choice(self, name: str, menu: str, title: str, apply: Callable[[Any], object]) -> Choice:
        def chosen(value: object) -> None:
            apply(value)
            self._viewer.refresh()

        choice = self.choices[name] = Choice(title, self._commands.menu(menu))
        choice.chosen.connect(chosen)
        return choice

    def _add_paging(self) -> None:
        viewer, add, pager = self._viewer, self._commands.add, self._viewer.pager
        add("page.next", "Go", "Next page", partial(pager.turn, 1))
        add("page.previous", "Go", "Previous page", partial(pager.turn, -1))
        add("page.forward", "Go", "Forward a second", lambda: pager.shift(self._second()))
        add("page.back", "Go", "Back a second", lambda: pager.shift(-self._second()))
        add("page.first", "Go", "Start of the recording", partial(pager.go_to, 0))
        add("page.last", "Go", "End of the recording", partial(pager.go_to, float("inf")))
        add("page.go", "Go", "Go to a time…", partial(dialogs.go_to_time, viewer))
        auto = add(
            "page.auto", "Go", "Page automatically", self._page_automatically, checkable=True
        )
        pager.stopped.connect(partial(auto.setChecked, False))

        def set_pace(pace: str) -> None:
            viewer.preferences.set_option("pace", pace)
            self._page_automatically(auto.isChecked())

        self._choice("pace", "Go/Pace", "Pace of automatic paging", set_pace)
        for name, text, pixels, rows in [
            ("left", "Earlier", -_CURSOR_STEP, 0),
            ("right", "Later", _CURSOR_STEP, 0),
            ("up", "A row up", 0, -1),
            ("down", "A row down", 0, 1),
        ]:
            step = partial(viewer.view.step_cursor, pixels, rows)
            add(f"view.cursor_{name}", "Go/Cursor", f"Cursor {text.lower()}", step)
        self._commands.menu("Go").addSeparator()

    def _add_settings(self) -> None:
        viewer, add, preferences = self._viewer, self._commands.add, self._viewer.preferences
        menu = "View/Montage"
        montage = self._choice("montage", menu, "Montage", self._set_montage)
        add("view.montage", menu, "Next montage", partial(montage.step, 1, wrap=True))
        add(
            "view.edit_montage",
            menu,
            "Edit your own montages…",
            partial(dialogs.edit_montages, viewer),
        )
        menu = "View/Settings apply to"
        title = "The channels that sensitivity and filters apply to"
        kind = self._choice("kind", menu, title, partial(setattr, self, "_kind"))
        add("view.kind", menu, "Next kind of channel", partial(kind.step, 1, wrap=True))
        menu = "View/Sensitivity"
        sensitivity = self._choice("sensitivity", menu, "Sensitivity", self._set_sensitivity)
        add("view.larger", menu, "Larger traces", partial(sensitivity.step, -1))
        add("view.smaller", menu, "Smaller traces", partial(sensitivity.step, 1))
        add("view.fit", menu, "Fit to this page", self._fit)
        menu = "View/Time base"
        self._choice("sweep", menu, "Time base", partial(preferences.set_option, "sweep"))
        add("view.faster", menu, "Spread time out", partial(self._step_sweep, 1))
        add("view.slower", menu, "Compress time", partial(self._step_sweep, -1))
        for name, (_, title) in _FILTER_NAMES.items():
            self._choice(name, f"View/{title}", title, partial(self._set_filter, name))
        add("view.reset", "View", "Standard sensitivity and filters", self._reset)
        menu = "View/Rows on a page"
        self._choice("rows", menu, "Rows on a page", partial(preferences.set_option, "rows"))
        add("view.channels_up", menu, "Scroll the channels up", partial(self._scroll, -1))
        add("view.channels_down", menu, "Scroll the channels down", partial(self._scroll, 1))
        for title in ("Montage", "Settings apply to", "Sensitivity", "Time base", "Rows on a page"):
            self._commands.menu(f"View/{title}").addSeparator()

    def _add_tools(self) -> None:
        viewer, add = self._viewer, self._commands.add
        add("view.channels", "View", "Channels…", partial(dialogs.edit_channels, viewer))
        add("view.caliper", "View", "Caliper", viewer.view.toggle_caliper)
        add(
            "view.calibrate",
            "View",
            "Calibrate the screen…",
            partial(dialogs.calibrate, viewer),
            always=True,
        )
        self._choice("theme", "View/Theme", "Theme", self._set_theme)
        self._commands.menu("View").addSeparator()
        add(
            "file.save_page",
            "File",
            "Save the page as a picture…",
            partial(dialogs.save_page, viewer),
        )
        add("file.print", "File", "Print the page…", partial(dialogs.print_page, viewer))

    def _second(self) -> float:
        return 1 if self._viewer.pager.seconds >= 3 else 0.2

    def _page_automatically(self, on: bool) -> None:
        if on:
            self._viewer.pager.start_turning(
                PAGES_A_SECOND[self._viewer.preferences.options["pace"]]
            )
        else:
            self._viewer.pager.stop_turning()

    def _set_montage(self, name: str) -> None:
        self._viewer.rows.montage = name
        if name.startswith("MEG"):
            self._viewer.scrollbar.setValue(0)

    def _set_sensitivity(self, value: float) -> None:
        preferences = self._viewer.preferences
        if self._kind:
            preferences.set_scale(
                self._kind, replace(preferences.scales[self._kind], sensitivity=value)
            )

    def _fit(self) -> None:
        """Choose the sensitivity at which most of the signal keeps to its own row."""
        if (frame := self._viewer.view.frame) is None or not self._kind:
            return
        layout = frame.layout
        rows = [row for row, t in enumerate(layout.traces) if t.kind == self._kind and not t.bad]
        if swing := frame.page.swing(rows):
            millimetres = min(0.6 * layout.spacing / layout.pixels_per_mm, 12)
            wanted = swing / display_unit(self._kind)[1] / millimetres
            self.choices["sensitivity"].chosen.emit(
                min(SENSITIVITIES, key=lambda s: abs(log(s / wanted)))
            )

    def _set_filter(self, name: str, value: float | None) -> None:
        self._viewer.preferences.set_filter(self._kind, name, value)

    def _step_sweep(self, direction: int) -> None:
        """Stay among the paper speeds, or among the page lengths."""
        choice = self.choices["sweep"]
        following = choice.itemText(choice.currentIndex() + direction)
        if following.split()[-1:] == choice.currentText().split()[-1:]:
            choice.choose(following)

    def _reset(self) -> None:
        for kind, scale in DEFAULT_SCALES.items():
            self._viewer.preferences.set_scale(kind, scale)
        self._viewer.rows.gains.clear()
        self.choices["sweep"].choose("30 mm/s")

    def _set_theme(self, name: str) -> None:
        self._viewer.preferences.theme = name
        apply_theme(name)

    def _scroll(self, pages: int) -> None:
        bar = self._viewer.scrollbar
        bar.setValue(bar.value() + pages * bar.pageStep())

    def _wheel(self, steps: int, modifiers: Qt.KeyboardModifier) -> None:
        bar = self._viewer.scrollbar
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            self.choices["sensitivity"].step(steps)
        elif bar.maximum() and not modifiers & Qt.KeyboardModifier.ShiftModifier:
            bar.setValue(bar.value() + 3 * steps)
        else:
            self._viewer.pager.shift(steps * self._second())
