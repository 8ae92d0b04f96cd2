"""Projected traces over the page and in the inspector, and SCA's components as rows."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from PyQt6.QtCore import QObject, QTimer

from sharpwave.algorithms.detectors import detector_class
from sharpwave.algorithms.detectors.registry import detector_for
from sharpwave.algorithms.signals.events import IED, SAME_DISCHARGE
from sharpwave.algorithms.signals.recording import Span
from sharpwave.app.window.learner import Learner
from sharpwave.app.window.workbench import Workbench
from sharpwave.widgets.detector_dialog import Choice
from sharpwave.widgets.overlays import Patch, Row
from sharpwave.widgets.projection_panel import COLOURS, ProjectionPanel

if TYPE_CHECKING:
    from sharpwave.algorithms.detectors.projections import Comparison, ComponentTraces, Projector

T = TypeVar("T")
_DEVIATIONS = 8.0  # the half height of a component's row


def attach(bench: Workbench) -> None:
    bench.commands.menu("View").addSeparator()
    Projections(bench)
    Components(bench)


class _Derived(QObject, Generic[T]):
    """A switch for traces derived by the listed or newest model of one of `detectors`."""

    detectors: Sequence[str]
    made_by: str
    missing: str

    def __init__(self, bench: Workbench, command: str, text: str) -> None:
        super().__init__(bench.window)
        self._bench, self._key = bench, command
        self._identity: object = None
        self.source: Callable[[], T] | None = None
        self.switch = bench.commands.add(command, "View", text, self._switched, checkable=True)
        # One refresh serves a burst of signals, and comes after the page has been drawn.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)
        for signal in (bench.queue.changed, bench.session.recording_corrected):
            signal.connect(self._soon.start)
        bench.viewer.moved.connect(lambda *_: self.switch.isChecked() and self._soon.start())
        bench.session.opened.connect(self._opened)

    def refresh(self) -> None:
        raise NotImplementedError

    def find_model(self) -> bool:
        """Point `source` at the present model. It is called in a job, for its imports are slow."""
        session = self._bench.session
        runs = [*self._bench.queue.runs, *reversed(session.runs.values())]
        run = next((run for run in runs if run.detector in self.detectors and run.model), None)
        identity = run and (run.model, session.recording)
        if identity != self._identity:
            model, recording = run and session.model(run), run and session.recording

            def make() -> Any:
                from sharpwave.algorithms.detectors import projections

                assert model
                return getattr(projections, self.made_by)(detector_for(model), model, recording)

            self._identity, self.source = identity, cache(make) if model else None
        return self.source is not None

    def surroundings(self) -> Span:
        """The page with one on either side, so that the next is ready when it is turned to."""
        start, stop = self._bench.viewer.page()
        return 2 * start - stop, 2 * stop - start

    def start(self, work: Callable[[T], Any], done: Callable[[Any], None], key: str = "") -> None:
        source = self.source
        assert source
        self._bench.jobs.start(
            "Projecting", lambda _: work(source()), done, key=key or self._key, quiet=True
        )

    def learn(self) -> None:
        detector, session = detector_class(self.detectors[0])(), self._bench.session
        self._bench.window.findChild(Learner).learn(Choice(detector, (), [session.reader]))

    def _switched(self, on: bool) -> None:
        def learn() -> None:
            self.switch.setChecked(True)
            self.learn()

        if on and not self.find_model():
            self.switch.setChecked(False)
            remedy = (f"Learn {self.detectors[0].upper()} from scores", learn)
            self._bench.window.inform(self.missing, remedy, topic=self._key)
        self.refresh()

    def _opened(self) -> None:
        self._identity = self.source = None
        self.switch.setChecked(False)


class Projections(_Derived["Projector"]):
    detectors = ("scfa", "cfa")
    made_by = "Projector"
    missing = (
        "Projected traces need a CFA or SCFA model, which learns from five or more scored IEDs."
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "view.projected", "Projected traces")
        self.panel = ProjectionPanel()
        self._vector = 0
        self._moment: float | None = None
        bench.window.add_inspector("Projection", self.panel)
        bench.commands.add("view.vector", "View", "Next basis vector", self._next_vector)
        bench.commands.add("view.project", "View", "Project the moment at the cursor", self._cursor)
        self.panel.shown.connect(self._soon.start)
        self.panel.vector_chosen.connect(self._choose_vector)
        self.panel.learning_asked.connect(self.learn)
        bench.session.selection_changed.connect(lambda: self._inspect(None))
        bench.viewer.clicked.connect(self._inspect)

    def refresh(self) -> None:
        if self.switch.isChecked() and self.find_model():
            self._overlay()
        else:
            self._bench.jobs.cancel_key(self._key)
            self._bench.viewer.set_patches(self._key, ())
        if self.panel.isVisible():
            self._compare()

    def _overlay(self) -> None:
        agenda, (start, stop), vector = self._bench.queue.agenda, self.surroundings(), self._vector
        rows = np.flatnonzero((agenda.onsets >= start) & (agenda.onsets <= stop))
        peaks = agenda.onsets[[row for row in rows.tolist() if agenda[row].event.kind == IED]]

        def work(projector: "Projector") -> list[Patch]:
            index, method = vector % projector.count, projector.title
            title, rate = f"{method} projection on vector {index + 1}", projector.cut.band.rate
            return [
                Patch(float(first), rate, data, projector.channels, title, COLOURS[method])
                for first, data in zip(*projector.traces(peaks, index), strict=True)
            ]

        self.start(work, lambda patches: self._bench.viewer.set_patches(self._key, patches))

    def _compare(self) -> None:
        bench, session = self._bench, self._bench.session
        bench.jobs.cancel_key("compare projections")
        selected = session.selection.event.onset if session.selection else None
        time, vector = selected if self._moment is None else self._moment, self._vector
        if not self.find_model():
            self.panel.show_message(self.missing, offer_learning=True)
            return
        if time is None:
            self.panel.show_message("Select an event, or click any moment, to see it projected.")
            return
        if selected is not None and abs(time - selected) <= SAME_DISCHARGE:
            time = selected
        heading = (
            f"{bench.viewer.clock(time, 2)}  ·  {'event' if time == selected else 'chosen moment'}"
        )
        events = bench.queue.agenda.onsets

        def work(projector: "Projector") -> tuple["Comparison | None", int]:
            return projector.compare(time, vector % projector.count, events), projector.count

        def show(result: tuple["Comparison | None", int]) -> None:
            comparison, count = result
            if comparison:
                self.panel.show_comparison(heading, comparison, vector % count, count)
            else:
                self.panel.show_message("There is no signal at this moment.")

        self.start(work, show, "compare projections")

    def _inspect(self, moment: float | None) -> None:
        self._moment = moment
        if self.panel.isVisible():
            self._soon.start()

    def _cursor(self) -> None:
        self._bench.window.show_panel(self.panel)
        self._inspect(self._bench.viewer.cursor_time())

    def _choose_vector(self, vector: int) -> None:
        self._vector = vector
        self.refresh()

    def _next_vector(self) -> None:
        self._choose_vector(self._vector + 1)


class Components(_Derived["ComponentTraces"]):
    detectors = ("sca-iedp", "sca")
    made_by = "ComponentTraces"
    missing = (
        "Component rows need an SCA or SCA-IEDP model, which learns from five or more scored IEDs."
    )

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench, "view.components", "SCA components as rows")

    def refresh(self) -> None:
        if not (self.switch.isChecked() and self.find_model()):
            self._bench.jobs.cancel_key(self._key)
            self._bench.viewer.set_rows(self._key, ())
            return
        span = self.surroundings()

        def work(components: "ComponentTraces") -> list[Row]:
            start, traces = components.read(*span)
            negative_up = (_DEVIATIONS, -_DEVIATIONS)
            return [
                Row(f"SCA {number}", start, components.rate, trace, number, negative_up)
                for number, trace in enumerate(traces, 1)
            ]

        self.start(work, lambda rows: self._bench.viewer.set_rows(self._key, rows))
