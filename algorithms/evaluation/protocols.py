"""The papers' protocols, on balanced segments. All that is learned is learned inside the fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.classifiers import CLASSIFIERS
from sharpwave.algorithms.detectors.contract import Example
from sharpwave.algorithms.detectors.segmental import SegmentDetector
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.evaluation.metrics import Outcome, Result
from sharpwave.algorithms.features.estimator import Segments
from sharpwave.algorithms.features.pipeline import FOLDS, folds, head_odds, step
from sharpwave.algorithms.features.segments import SegmentReader
from sharpwave.algorithms.progress import Progress, ignore, part
from sharpwave.algorithms.signals.events import (
    IED,
    REJECTED,
    SEIZURE,
    in_spans,
    merge_spans,
    subtract_spans,
)

METHODS = ("kurtosis", "tf", "smlrat", "cfa", "scfa", "sca", "sca-iedp")
"""The detectors that classify segments."""

MOST_IEDS = 500
_SPACING = 0.48  # the longest segment, so that no two background segments overlap


@dataclass(frozen=True)
class Trial:
    """One method with each of `classifiers`, which share the features fitted in a fold.

    `seed` draws the background segments. With `shuffle` the labels are dealt at random, as a
    control: every figure should then be at chance.
    """

    detector: SegmentDetector
    classifiers: Sequence[str] = tuple(CLASSIFIERS)
    seed: int = 0
    shuffle: bool = False

    def within_patient(
        self, patients: Mapping[str, Example], progress: Progress = ignore
    ) -> list[Result]:
        """Five-fold cross-validation in each patient."""
        outcomes = []
        for index, (name, example) in enumerate(patients.items()):
            own = step(progress, index, len(patients))
            segments = self.segments(name, example, part(own, 0, 0.05))
            odds = np.empty((len(self.classifiers), len(segments.data)))
            for fold, (train, test) in enumerate(folds(segments.labels)):
                share = step(part(own, 0.05, 1), fold, FOLDS)
                odds[:, test] = self._held_out(segments[train], segments.data[test], share)
            outcomes.append(_outcomes(name, example, segments, odds))
        return self._results(outcomes)

    def across_patients(
        self, patients: Mapping[str, Example], progress: Progress = ignore
    ) -> list[Result]:
        """Leave one patient out. The examples' channels must match, in order."""
        if len(patients) < 2:
            raise SharpwaveError("Evaluating across patients needs recordings of at least two.")
        everyone = []
        for index, pair in enumerate(patients.items()):
            segments = self.segments(*pair, step(part(progress, 0, 0.1), index, len(patients)))
            everyone.append(replace(segments, patients=np.full(len(segments.data), index)))
        outcomes = []
        for index, pair in enumerate(patients.items()):
            others = Segments.join(everyone[:index] + everyone[index + 1 :])
            share = step(part(progress, 0.1, 1), index, len(patients))
            odds = self._held_out(others, everyone[index].data, share)
            outcomes.append(_outcomes(*pair, everyone[index], odds))
        return self._results(outcomes)

    def train_and_test(
        self,
        training: Mapping[str, Example],
        testing: Mapping[str, Example],
        progress: Progress = ignore,
    ) -> list[Result]:
        """Train on each recording, and test on the one at the same place in `testing`."""
        outcomes = []
        for index, (train, test) in enumerate(zip(training.items(), testing.items(), strict=True)):
            own = step(progress, index, len(training))
            known = self.segments(*train, part(own, 0, 0.1))
            new = self.segments(*test, part(own, 0.1, 0.2))
            odds = self._held_out(known, new.data, part(own, 0.2, 1))
            outcomes.append(_outcomes(*test, new, odds))
        return self._results(outcomes)

    def segments(self, name: str, example: Example, progress: Progress = ignore) -> Segments:
        """The IEDs, then as many moments without one, each class in time order."""
        random, whole = np.random.default_rng(self.seed), (0, example.recording.duration)
        signal = subtract_spans([whole], example.recording.gaps)
        ieds = sorted((mark for mark in example.marks if mark.is_ied), key=lambda mark: mark.onset)
        onsets, background = np.array([mark.onset for mark in ieds]), _background(example)
        usable = np.flatnonzero(in_spans(onsets, signal))
        count = min(len(usable), len(background), MOST_IEDS)
        if len(usable) < FOLDS:
            raise SharpwaveError(f"{name} has {len(usable)} IEDs marked; evaluating needs {FOLDS}.")
        if count < FOLDS:
            raise SharpwaveError(
                f"{name} has too little time known to be free of IEDs: declare more of it "
                "reviewed, or reject some false detections."
            )
        chosen, others = (
            np.sort(random.choice(pool, count, False)) for pool in (usable, background)
        )
        reader = SegmentReader(example.recording, example.channels, self.detector.cut)
        data = reader.read(np.concatenate([onsets[chosen], others]), progress)
        weights = np.ones(2 * count)
        if by_score := self.detector.score_weights():
            weights[:count] = [example.weight(ieds[index], by_score) for index in chosen]
        data = random.permutation(data) if self.shuffle else data
        return Segments.of(data, np.arange(2 * count) < count, weights)

    def _held_out(self, training: Segments, test: Floats, progress: Progress) -> Floats:
        """Classifiers × test segments."""
        estimator = self.detector.estimator()
        known = estimator.learn_features(self.detector.grouped(training), part(progress, 0, 0.8))
        new = estimator.features_.transform(test, part(progress, 0.8, 0.85))
        odds = []
        for index, name in enumerate(self.classifiers):
            progress(0.85 + 0.15 * index / len(self.classifiers))
            head = replace(estimator, classifier=name).fit_head(known, training.labels)
            odds.append(head_odds(head, new))
        return np.array(odds)

    def _results(self, outcomes: Sequence[Sequence[Outcome]]) -> list[Result]:
        return [
            Result(self.detector.title, CLASSIFIERS[name], own)
            for name, own in zip(self.classifiers, zip(*outcomes, strict=True), strict=True)
        ]


def _outcomes(name: str, example: Example, segments: Segments, odds: Floats) -> list[Outcome]:
    seconds = sum(stop - start for start, stop in merge_spans(example.reviewed))
    return [
        Outcome(name, segments.labels, row, seconds or example.recording.duration) for row in odds
    ]


def _background(example: Example) -> Floats:
    """Rejected marks, and a grid over the reviewed time, clear of gaps, IEDs and seizures."""
    recording = example.recording
    taken = [
        (m.onset, m.onset + m.duration) for m in example.marks if m.is_ied or m.kind == SEIZURE
    ]
    rejected = [m.onset for m in example.marks if m.kind == IED and m.score == REJECTED]
    taken += [(0, 0), *recording.gaps, (recording.duration, np.inf)]
    holes = [(start - _SPACING, stop + _SPACING) for start, stop in taken]
    grid = np.arange(0, recording.duration, _SPACING)
    beside = [(time - _SPACING, time + _SPACING) for time in rejected]
    times = np.union1d(grid[in_spans(grid, example.reviewed) & ~in_spans(grid, beside)], rejected)
    return np.asarray(times[~in_spans(times, holes)])
