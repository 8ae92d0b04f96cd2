"""Training a detector on the scores, and training it again as more come in."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QObject

from sharpwave.algorithms.detectors import Example, Model, detector_class
from sharpwave.algorithms.detectors.inputs import default_channels, match_channels
from sharpwave.algorithms.progress import Progress
from sharpwave.algorithms.signals.events import Mark
from sharpwave.app.examples import example_from_review, open_corrected
from sharpwave.app.log import sentence_for
from sharpwave.app.review.readers import example_of
from sharpwave.app.review.runs import Run
from sharpwave.app.window.workbench import Workbench
from sharpwave.widgets.detector_dialog import Choice

SCORES_BETWEEN_LESSONS = 5
_KEY = "learn"


class Learner(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self.keep_learning = False
        self._lesson: tuple[str, Choice] | None = None
        self._learned_from: set[Mark] = set()
        bench.session.opened.connect(self._opened)
        bench.session.saved.connect(self._learn_again)

    def learn(self, choice: Choice) -> None:
        """Train, then run the model over the recording as a new lane."""

        def ran(run: Run) -> None:
            self._lesson = run.id, choice

        def learned(model: Model) -> None:
            self._bench.runner.start(choice.detector, model=model, done=ran)
            summary = model.facts.get("summary", f"{choice.detector.title} has learned.")
            if not self._bench.session.blind:
                show = ("Show what it learned", self._bench.commands["model.show"].trigger)
                self._bench.window.inform(summary, show, topic=_KEY)

        def refuse(error: Exception) -> None:
            self._bench.window.warn(sentence_for(error, title), topic=_KEY)

        title = f"{choice.detector.title} is learning"
        self._bench.jobs.start(title, self._training(choice), learned, failed=refuse, key=_KEY)

    def _training(self, choice: Choice) -> Callable[[Progress], Model]:
        session = self._bench.session
        recording = session.recording
        channels = choice.channels or default_channels(recording, choice.detector)
        own = example_of(session.review, recording, channels, choice.readers)
        self._learned_from = self._verdicts()

        def other(path: Path) -> Example:
            opened = open_corrected(path)
            matched = match_channels(opened, [recording.channels[index] for index in channels])
            return example_from_review(path, opened, matched)

        others = [Path(path) for path in choice.others if Path(path) != session.path]
        return lambda progress: choice.detector.fit([own, *map(other, others)], progress)

    def _verdicts(self) -> set[Mark]:
        return {mark for mark in self._bench.session.marks if mark.score is not None}

    def _opened(self) -> None:
        session = self._bench.session
        self._lesson = None
        for run in session.runs.values():
            if run.detector == "adaptive" and run.model:
                detector = detector_class(run.detector)(**run.settings)
                self._lesson = run.id, Choice(detector, run.inputs, [session.reader])
                self._learned_from = self._verdicts()

    def _learn_again(self) -> None:
        bench = self._bench
        if not (self.keep_learning and self._lesson and self._lesson[0] in bench.session.runs):
            return
        identity, choice = self._lesson
        busy = any(job.key in (_KEY, identity) for job in bench.jobs.running)
        if busy or len(self._verdicts() - self._learned_from) < SCORES_BETWEEN_LESSONS:
            return

        def learned(model: Model) -> None:
            if run := bench.session.runs.get(identity):
                bench.runner.renew(run, choice.detector, model)

        bench.jobs.start("Learning from new scores", self._training(choice), learned, key=_KEY)
