"""The order in which the reader meets events, and the steps through it."""

from PyQt6.QtCore import QObject, pyqtSignal

from sharpwave.app.review.agenda import Agenda
from sharpwave.app.review.runs import Run
from sharpwave.app.window.session import Session

ALL_RUNS = "all"
MARKS_ONLY = "marks"


class Queue(QObject):
    """`source` is a run's id, `ALL_RUNS` or `MARKS_ONLY`; the reader's marks are always listed."""

    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.source, self.order, self.descending = ALL_RUNS, "time", False
        self._built: tuple[object, Agenda] | None = None
        self._reranked = False
        session.opened.connect(self._reset)
        session.marks_changed.connect(self._rebuild)
        session.runs_changed.connect(self._runs_changed)

    @property
    def agenda(self) -> Agenda:
        wanted = (self.runs, self._session.marks, self.order, self.descending)
        if self._built is None or self._built[0] != wanted:
            self._built = wanted, Agenda(*wanted)
        return self._built[1]

    @property
    def runs(self) -> list[Run]:
        """The runs listed, newest first."""
        runs = reversed(self._session.runs.values())
        if self.source == ALL_RUNS:
            return [run for run in runs if not run.hidden]
        return [run for run in runs if run.id == self.source]

    @property
    def run(self) -> Run | None:
        """The run that the sensitivity slider, and anything else about "this run", acts on."""
        return next(iter(self.runs), None)

    def show(self, source: str) -> None:
        self.source = source
        self._runs_changed()

    def sort(self, order: str, descending: bool = False) -> None:
        self.order, self.descending = order, descending
        self._rebuild()

    def row(self) -> int | None:
        selection = self._session.selection
        return self.agenda.find(selection.event) if selection else None

    def select_row(self, row: int) -> None:
        self._reranked = False
        selection = self.agenda[row]
        self._session.select(selection.event, selection.run)

    def step(self, direction: int, page: tuple[float, float]) -> bool:
        """Select the next or previous event; with none on the page, count from the page."""
        agenda, row, selection = self.agenda, self.row(), self._session.selection
        on_page = selection is not None and page[0] <= selection.event.onset <= page[1]
        if row is not None and (on_page or self.order != "time"):
            row += direction
        elif self.order != "time" or self.descending:
            row = 0
        else:
            edge = selection.event.onset if selection and on_page else page[direction < 0]
            row = int(agenda.onsets.searchsorted(edge)) - (direction < 0)
        if not 0 <= row < len(agenda):
            return False
        self.select_row(row)
        return True

    def advance(self) -> bool:
        """Select the next unscored event, going round to the first after the last."""
        waiting, row, selection = self.agenda.unscored(), self.row(), self._session.selection
        if not len(waiting):
            return False
        if row is None and selection and self.order == "time":
            row = int(self.agenda.onsets.searchsorted(selection.event.onset)) - 1
        if row is None or self.order == "score" or (self._reranked and self.order != "time"):
            row = -1
        self.select_row(int(waiting[waiting.searchsorted(row, "right") % len(waiting)]))
        return True

    def _reset(self) -> None:
        self.source, self.order, self.descending = ALL_RUNS, "time", False

    def _runs_changed(self) -> None:
        if self.source not in (ALL_RUNS, MARKS_ONLY, *self._session.runs):
            self.source = ALL_RUNS
        self._reranked = True
        self._rebuild()

    def _rebuild(self) -> None:
        if self._session.blind and self.order in ("confidence", "doubt"):
            self.order, self.descending = "time", False  # the order would give confidence away
        self.changed.emit()
