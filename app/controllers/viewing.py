"""Keeping the traces in step with the review: the place, the selection and channel corrections."""

from collections.abc import Sequence
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from sharpwave.algorithms.signals.events import Event
from sharpwave.app.review.corrections import CORRECTIONS, with_correction
from sharpwave.app.window.workbench import Workbench


def attach(bench: Workbench) -> None:
    Viewing(bench)


class Viewing(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        session, viewer = bench.session, bench.viewer
        # Paging must not wait on the disk, so the place is stored once the reader pauses.
        self._pause = QTimer(self, singleShot=True, interval=700)  # type: ignore[call-arg]
        self._pause.timeout.connect(self._remember)
        session.place = self._place
        session.opened.connect(self._opened)
        session.closing.connect(self._remember)
        session.recording_corrected.connect(self._corrected)
        session.selection_changed.connect(self._show_selection)
        session.marks_changed.connect(lambda: viewer.set_reviewed(session.reviewed))
        viewer.place_changed.connect(self._pause.start)
        bench.queue.changed.connect(self._pause.start)
        viewer.failed.connect(bench.window.warn)
        viewer.channels_corrected.connect(self._correct)
        self._restoring = False

    def _key(self) -> str:
        return f"place/{self._bench.session.reader}"

    def _place(self) -> dict[str, Any]:
        bench = self._bench
        selection, queue = bench.session.selection, bench.queue
        place = {
            "view": bench.viewer.place(),
            "list": [queue.source, queue.order, queue.descending],
            "selected": selection and [selection.event.onset, selection.event.kind],
        }
        return {self._key(): place}

    def _remember(self) -> None:
        self._pause.stop()
        if self._bench.session.is_open:
            self._bench.session.remember(self._key(), self._place()[self._key()])

    def _opened(self) -> None:
        bench = self._bench
        session, queue = bench.session, bench.queue
        bench.viewer.show_recording(None, None)  # nothing drawn for the last recording may stay
        if not session.is_open:
            return
        place = session.value(self._key()) or {}
        bench.viewer.show_recording(session.recording, place.get("view"))
        queue.source, queue.order, queue.descending = place.get(
            "list", [queue.source, "time", False]
        )
        if selected := place.get("selected"):
            row = queue.agenda.find(Event(selected[0], kind=selected[1]))
            session.selection = None if row is None else queue.agenda[row]
        self._restoring = True
        self._check_unit()

    def _corrected(self) -> None:
        viewer, selection = self._bench.viewer, self._bench.session.selection
        viewer.show_recording(self._bench.session.recording, viewer.place())
        viewer.set_selected(selection.event if selection else None)

    def _show_selection(self) -> None:
        viewer, selection = self._bench.viewer, self._bench.session.selection
        viewer.set_selected(selection.event if selection else None)
        if selection and not self._restoring:
            viewer.reveal(selection.event.onset)
            self._pause.start()
        self._restoring = False

    def _correct(self, channels: Sequence[int], changes: dict[str, Any]) -> None:
        session = self._bench.session
        corrections = with_correction(session.value(CORRECTIONS), channels, changes)
        session.store(CORRECTIONS, corrections, "channel correction")

    def _check_unit(self) -> None:
        from sharpwave.algorithms.signals.amplitudes import suggest_scale

        def offer(suggestion: tuple[Sequence[int], float, str] | None) -> None:
            if suggestion:
                channels, factor, sentence = suggestion
                remedy = ("Correct the unit", lambda: self._correct(channels, {"scale": factor}))
                self._bench.window.warn(sentence, remedy)

        session = self._bench.session
        recording, corrections = session.recording, session.value(CORRECTIONS) or {}
        if not any("scale" in change for change in corrections.values()):
            self._bench.jobs.start(
                "Checking amplitudes", lambda _: suggest_scale(recording), offer, quiet=True
            )
