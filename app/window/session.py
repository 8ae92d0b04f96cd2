"""The open recording and its review, with undo. Every feature reads and writes through this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from sharpwave.algorithms.detectors.contract import Model
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import Event, Mark
from sharpwave.algorithms.signals.recording import Recording, Span
from sharpwave.app.review import edits
from sharpwave.app.review.agenda import Selection
from sharpwave.app.review.changes import Change
from sharpwave.app.review.corrections import CORRECTIONS, corrected
from sharpwave.app.review.marks import Marks
from sharpwave.app.review.review import Conflict, Review
from sharpwave.app.review.runs import Run

_Step = tuple[Change, Selection | None]


@dataclass(frozen=True)
class Opened:
    path: Path
    recording: Recording
    review: Review


class Session(QObject):
    """One for the window's life. Use it on the GUI thread; hand workers what it returns."""

    opened = pyqtSignal()  # another recording, or none
    closing = pyqtSignal()
    recording_corrected = pyqtSignal()
    marks_changed = pyqtSignal()  # also reviewed time, the reader and blind mode
    runs_changed = pyqtSignal()
    value_changed = pyqtSignal(str)
    selection_changed = pyqtSignal()
    saved = pyqtSignal(str)
    failed = pyqtSignal(str)
    unwritable = pyqtSignal(str)  # follows `failed` where the fault lies with the file
    changed_elsewhere = pyqtSignal()

    def __init__(self, reader: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.reader = reader
        self.blind = False
        self.selection: Selection | None = None
        self.place: Callable[[], Mapping[str, Any]] = dict
        self._open: Opened | None = None
        self._corrected: tuple[object, Recording] | None = None
        self._unsaved_runs: dict[str, Run] = {}
        self._unsaved_models: dict[str | None, Model] = {}
        self._steps: dict[str, tuple[list[_Step], list[_Step]]] = {}  # to undo and redo, by reader

    def open(self, opened: Opened | None) -> None:
        if self._open:
            self.closing.emit()
            self._open.review.close()
        self._open, self._corrected, self.selection = opened, None, None
        self._unsaved_runs, self._unsaved_models, self._steps = {}, {}, {}
        self.opened.emit()
        self._announce_all()

    @property
    def is_open(self) -> bool:
        return self._open is not None

    @property
    def path(self) -> Path:
        return self._opened().path

    @property
    def review(self) -> Review:
        return self._opened().review

    @property
    def recording(self) -> Recording:
        """The recording with the reader's corrections."""
        corrections = self.value(CORRECTIONS)
        if self._corrected is None or self._corrected[0] != corrections:
            self._corrected = corrections, corrected(self._opened().recording, corrections)
        return self._corrected[1]

    @property
    def marks(self) -> Marks:
        """The present reader's marks."""
        return self.review.marks_of(self.reader) if self._open else Marks()

    @property
    def reviewed(self) -> list[Span]:
        return self.review.reviewed_by(self.reader) if self._open else []

    @property
    def runs(self) -> dict[str, Run]:
        """All runs by id, oldest first, those still going included."""
        return {**self.review.runs, **self._unsaved_runs} if self._open else {}

    def value(self, key: str) -> Any:
        return self.review.values.get(key) if self._open else None

    def model(self, run: Run) -> Model | None:
        if run.model is None:
            return None
        return self._unsaved_models.get(run.model) or self.review.model(run.model)

    def select(self, event: Event | Mark | None, run: Run | None = None) -> None:
        """Select a detection or a mark; the traces move to it."""
        self.selection = Selection(event, run) if event else None
        self.selection_changed.emit()

    def set_reader(self, reader: str, blind: bool) -> None:
        self.reader, self.blind, self.selection = reader, blind, None
        self._announce_all()

    def score(self, events: Sequence[Event | Mark], value: int, *, by_group: bool = False) -> bool:
        self.refresh()
        return self.apply(edits.score(self.review, self.reader, events, value, by_group=by_group))

    def store(self, key: str, value: object, label: str) -> bool:
        """Replace a JSON value in the review, as a step that can be undone."""
        self.refresh()
        return self.apply(edits.store(self.review, key, value, label))

    def apply(self, change: Change) -> bool:
        """Commit a change as one undo step. If it cannot be saved, say so and return False."""
        if change:
            selection = self.selection
            if self._commit(change) is not None:
                return False
            self._undo.append((change, selection))
            self._redo.clear()
            self._announce(change)
        return True

    @property
    def next_undo(self) -> str | None:
        return self._undo[-1][0].label if self._undo else None

    @property
    def next_redo(self) -> str | None:
        return self._redo[-1][0].label if self._redo else None

    def undo(self) -> None:
        if self._undo:
            self._replay(self._undo[-1][0].inverse(), self._undo, self._redo)

    def redo(self) -> None:
        if self._redo:
            self._replay(self._redo[-1][0], self._redo, self._undo)

    def carry_on_in(self, review: Review) -> None:
        """Go on in a copy of the review, with the undo history and unsaved runs as they are."""
        before = self._opened()
        self._open = replace(before, review=review)
        before.review.close()
        for run in [run for run in self._unsaved_runs.values() if run.complete]:
            self.put_run(run)
        self._announce_all()

    def remember(self, key: str, value: object) -> None:
        """Store a JSON value outside the undo history."""
        if self._open and self.value(key) != value:
            self._write(lambda: self.review.remember({key: value}))

    def show_run(self, run: Run, model: Model | None = None) -> None:
        """Show a run without storing it: one still going, or whose slider is being moved."""
        self._hold(run, model)
        self.runs_changed.emit()

    def put_run(self, run: Run, model: Model | None = None) -> None:
        """Store a run. If that fails it stays on the screen, and the banner says why."""
        self._hold(run, model)
        unsaved = self._unsaved_models.get(run.model)
        if self._write(lambda: self.review.put_run(run, self.reader, unsaved)) is None:
            del self._unsaved_runs[run.id]
            self._unsaved_models.pop(run.model, None)
        self.runs_changed.emit()

    def delete_run(self, identity: str) -> None:
        if identity in self.review.runs:
            self._write(lambda: self.review.delete_run(identity, self.reader))
        self._unsaved_runs.pop(identity, None)
        if self.selection and self.selection.run and self.selection.run.id == identity:
            self.select(None)
        self.runs_changed.emit()

    def refresh(self) -> None:
        """Show what another window or command has written to the review."""
        try:
            changed = self.is_open and self.review.refresh()
        except SharpwaveError:
            return  # the next write meets the same fault, and reports it
        if changed:
            self._changed_elsewhere()

    @property
    def _undo(self) -> list[_Step]:
        return self._steps.setdefault(self.reader, ([], []))[0]

    @property
    def _redo(self) -> list[_Step]:
        return self._steps.setdefault(self.reader, ([], []))[1]

    def _replay(self, change: Change, source: list[_Step], target: list[_Step]) -> None:
        error = self._commit(change)
        if error is None:
            target.append(source.pop())
            self._return_to(change, target[-1][1])
        elif isinstance(error, Conflict):
            source.pop()  # or it would bar the way to every earlier step
            self.marks_changed.emit()

    def _hold(self, run: Run, model: Model | None) -> None:
        self._unsaved_runs[run.id] = run
        if model is not None:
            self._unsaved_models[run.model] = model
        if self.selection and self.selection.run and self.selection.run.id == run.id:
            self.selection = Selection(self.selection.event, run)

    def _opened(self) -> Opened:
        if self._open is None:
            raise SharpwaveError("Open a recording first.")
        return self._open

    def _commit(self, change: Change) -> SharpwaveError | None:
        return self._write(lambda: self.review.apply(change, self.reader, self.place()))

    def _write(self, write: Callable[[], None]) -> SharpwaveError | None:
        self.refresh()
        try:
            write()
        except SharpwaveError as error:
            self.failed.emit(str(error))
            if not isinstance(error, Conflict):
                self.unwritable.emit(str(error))
            return error
        return None

    def _return_to(self, change: Change, selection: Selection | None) -> None:
        gone = selection and selection.event in change.removed
        if selection and selection.run:
            selection = Selection(selection.event, self.runs.get(selection.run.id))
        self.selection = selection
        if gone:
            self.selection = Selection(change.added[0]) if len(change.added) == 1 else None
        self._announce(change)
        self.selection_changed.emit()

    def _announce(self, change: Change) -> None:
        if CORRECTIONS in change.values:
            self.recording_corrected.emit()
        for key in change.values:
            self.value_changed.emit(key)
        self.marks_changed.emit()
        self.saved.emit(change.label)

    def _changed_elsewhere(self) -> None:
        if self._corrected and self._corrected[0] != self.value(CORRECTIONS):
            self.recording_corrected.emit()
        for key in list(self.review.values):
            self.value_changed.emit(key)
        self.runs_changed.emit()
        self.marks_changed.emit()
        self.changed_elsewhere.emit()

    def _announce_all(self) -> None:
        self.runs_changed.emit()
        self.marks_changed.emit()
        self.selection_changed.emit()
