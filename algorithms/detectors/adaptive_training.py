"""Training `adaptive`: filters from all the marks, and their weighing from held-out ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sharpwave.algorithms.arrays import Array, Floats, Integers, Mask
from sharpwave.algorithms.detectors import adaptive_evidence as evidence
from sharpwave.algorithms.detectors.candidates import (
    AFTER,
    BEFORE,
    WEAKEST,
    MatchedFilters,
    Whitened,
    ratio,
)
from sharpwave.algorithms.detectors.candidates_learning import (
    align,
    averages,
    learn_filters,
    whiten_excerpts,
)
from sharpwave.algorithms.detectors.candidates_marks import Excerpts, read_excerpts
from sharpwave.algorithms.detectors.candidates_training import snap, unmarked_candidates
from sharpwave.algorithms.detectors.candidates_whitening import robust_spread
from sharpwave.algorithms.detectors.contract import Example
from sharpwave.algorithms.detectors.salience import average_reference
from sharpwave.algorithms.progress import Progress, part
from sharpwave.algorithms.signals.bands import Band, read_band
from sharpwave.algorithms.signals.events import REJECTED, SAME_DISCHARGE, nearest
from sharpwave.algorithms.signals.recording import Channel

BAND = Band(128.0, 2.0, 40.0, notch=True)

_FOLDS = 4
_MOST_KNOWN = 64  # IEDs, and false detections, that the model keeps for comparison
_MOST_REREAD = 6  # marks of each type that are read again on all of very many channels
_CLEAR = 3  # the lowest score of a clear IED
_LEAST_REVIEWED = 0.5  # minutes from which a rate of false detections is worth giving


@dataclass(frozen=True)
class _Lesson:
    """What every fold shares. `ieds` are the aligned marks, and `rejected` the others."""

    excerpts: Excerpts
    channels: Sequence[Channel]
    taps: Floats
    whitened: Whitened
    ieds: Integers
    rejected: Integers
    rank: int

    @property
    def weights(self) -> Floats:
        return np.asarray(self.excerpts.weights[self.excerpts.scores != REJECTED])

    @property
    def scores(self) -> Integers:
        return np.asarray(self.excerpts.scores[self.excerpts.scores != REJECTED])


@dataclass(frozen=True)
class _HeldOut:
    """IEDs, rejected marks and `unmarked` candidates, seen by filters learned in other folds."""

    values: Floats
    portraits: Floats
    scores: Integers
    trust: Floats
    unmarked: Mask
    folds: Integers

    def known(self, among: Mask) -> tuple[Floats, Floats]:
        """The portraits of the surest IEDs, and of the negatives most like an IED."""
        ieds, false = (np.flatnonzero(among & (self.is_ied == kind)) for kind in (True, False))
        surest = np.lexsort((-self.values[ieds, 0], -self.trust[ieds]))[:_MOST_KNOWN]
        likeness = evidence.log_odds(self._with(np.zeros(len(among))), evidence.EXPECTED)
        closest = np.argsort(-likeness[false], kind="stable")[:_MOST_KNOWN]
        ieds = ieds[surest]
        return self.portraits[ieds] * self.trust[ieds, None], self.portraits[false[closest]]

    def complete(self) -> Floats:
        """The values with the last measure, each from the known events of other folds."""
        last = np.zeros(len(self.folds))
        for fold in np.unique(self.folds):
            own = self.folds == fold
            last[own] = evidence.unlikeness(self.portraits[own], *self.known(~own))
        return self._with(last)

    @property
    def is_ied(self) -> Mask:
        return np.asarray(self.scores != REJECTED)

    def _with(self, last: Floats) -> Floats:
        return np.column_stack([self.values, last])


def train(
    examples: Sequence[Example], weights: Sequence[float], rank: int, progress: Progress
) -> tuple[dict[str, Array], dict[str, object]]:
    """A model's arrays and facts."""
    excerpts = read_excerpts(examples, BAND, weights, part(progress, 0, 0.4))
    channels = [examples[0].recording.channels[index] for index in examples[0].channels]
    taps, whitened = whiten_excerpts(excerpts)
    progress(0.45)
    is_ied = excerpts.scores != REJECTED
    ieds = align(whitened, excerpts.marks[is_ied], excerpts.weights[is_ied])
    lesson = _Lesson(excerpts, channels, taps, whitened, ieds, excerpts.marks[~is_ied], rank)
    held = _hold_out(lesson, part(progress, 0.5, 0.9))
    values = held.complete()
    everything = np.ones(len(ieds), bool)
    filters, types, members = _learn(lesson, everything, part(progress, 0.9, 0.95))
    accepted, refused = held.known(np.ones(len(values), bool))
    arrays = filters.arrays() | {
        "support": types.support,
        "leads": types.leads,
        "courses": types.courses,
        "waves": _waves(examples, lesson, members, part(progress, 0.95, 1)).astype(np.float32),
        "members": (members > 0).sum(axis=1),
        "accepted": accepted.astype(np.float16),
        "refused": refused.astype(np.float16),
        "evidence": evidence.fit_weights(values, held.is_ied, held.trust**2),
    }
    minutes = excerpts.clear.sum() / BAND.rate / 60
    return arrays, {
        "weights": list(weights),
        "counts": np.bincount(lesson.scores, minlength=6)[1:].tolist(),
        "summary": _summary(held, _flagged(held, values), minutes),
    }


def _learn(
    lesson: _Lesson, chosen: Mask, progress: Progress
) -> tuple[MatchedFilters, evidence.Types, Floats]:
    excerpts, marks, weights = lesson.excerpts, lesson.ieds[chosen], lesson.weights[chosen]
    filters, members = learn_filters(
        excerpts, lesson.taps, lesson.whitened, marks, weights, lesson.rank, progress
    )
    channels = [lesson.channels[row] for row in excerpts.rows]
    waves = np.array([_as_read(wave, channels) for wave in averages(excerpts, marks, members)])
    gains = kind_gains(waves, channels)
    fields = np.linalg.svd(waves * gains[:, None], full_matrices=False)[0][:, :, 0]
    leads = (fields * gains).astype(np.float32)
    support = members.sum(axis=1) / members.sum(axis=1).max()
    return filters, evidence.Types(support, leads, (leads[:, None] @ waves)[:, 0]), members


def kind_gains(waves: Floats, channels: Sequence[Channel]) -> Floats:
    """A factor for each channel that makes kinds of different units comparable."""
    kinds, gains = np.array([channel.kind for channel in channels]), np.zeros(len(channels))
    for kind in set(kinds):
        own = waves[:, kinds == kind]
        gains[kinds == kind] = ratio(np.ones(1), robust_spread(own[own != 0][None]))
    return gains


def _as_read(wave: Floats, channels: Sequence[Channel]) -> Floats:
    """Against the scalp's average, which leaves out the channels that had no signal."""
    wave = np.where(wave.any(axis=1, keepdims=True), wave, np.nan)
    return np.nan_to_num(average_reference(wave, channels))


def _hold_out(lesson: _Lesson, progress: Progress) -> _HeldOut:
    excerpts, whitened = lesson.excerpts, lesson.whitened
    # Dealt by weight, every fold has sure marks. Any other moment goes with the nearest IED.
    folds = np.argsort(np.argsort(-lesson.weights, kind="stable")) % _FOLDS
    marked = excerpts.marks[excerpts.scores != REJECTED].astype(float)
    parts = []
    for fold in range(_FOLDS):
        own = folds == fold
        filters, types, _ = _learn(lesson, ~own, part(progress, fold / _FOLDS, (fold + 1) / _FOLDS))
        response = filters.respond(whitened)
        rejected = snap(response, lesson.rejected, BAND.rate, SAME_DISCHARGE)
        unmarked = unmarked_candidates(excerpts, whitened, response, rejected)
        rejected = rejected[own[nearest(marked, lesson.rejected.astype(float), np.inf)]]
        unmarked = unmarked[own[nearest(marked, unmarked.astype(float), np.inf)]]
        samples = np.concatenate([snap(response, lesson.ieds[own], BAND.rate), rejected, unmarked])
        negatives = (0, len(rejected) + len(unmarked))
        parts.append(
            (
                evidence.measure(filters, types, excerpts.data, whitened, response, samples),
                evidence.portraits(whitened, samples),
                np.pad(lesson.scores[own], negatives, constant_values=REJECTED),
                np.pad(lesson.weights[own] / lesson.weights.max(), negatives, constant_values=1),
                np.arange(len(samples)) >= len(samples) - len(unmarked),
                np.full(len(samples), fold),
            )
        )
    return _HeldOut(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _flagged(held: _HeldOut, values: Floats) -> Mask:
    """Which held-out moments a model from the other folds shows at the default threshold."""
    odds = np.zeros(len(values))
    for fold in np.unique(held.folds):
        own = held.folds == fold
        weights = evidence.fit_weights(values[~own], held.is_ied[~own], held.trust[~own] ** 2)
        odds[own] = evidence.log_odds(values[own], weights)
    return np.asarray((odds >= 0) & (values[:, 0] >= WEAKEST))


def _summary(held: _HeldOut, flagged: Mask, minutes: float) -> str:
    clear, rejected = held.scores >= _CLEAR, ~held.is_ied & ~held.unmarked
    found = [
        f"{flagged[own].sum()} of {own.sum()} {words}"
        for own, words in (
            (clear, "IEDs scored 3 to 5"),
            (held.is_ied & ~clear, "scored 1 or 2"),
            (rejected, "rejected marks"),
        )
        if own.any()
    ]
    false = (
        f", and {flagged[held.unmarked].sum() / minutes:.1f} unmarked events a reviewed minute."
        if minutes >= _LEAST_REVIEWED
        else ". Declare a minute or two reviewed to learn how often it is wrong."
    )
    return (
        f"Tried on marks left out of learning, a quarter at a time, it flags {', '.join(found)}"
        f"{false} Only the background model and the lining up of marks saw them all."
    )


def _waves(
    examples: Sequence[Example], lesson: _Lesson, members: Floats, progress: Progress
) -> Floats:
    """Each type's average on all the input channels, types × channels × samples."""
    excerpts, channels = lesson.excerpts, lesson.channels
    if len(excerpts.rows) == len(channels):
        waves = averages(excerpts, lesson.ieds, members)
    else:
        waves = np.zeros((len(members), len(channels), round((BEFORE + AFTER) * BAND.rate)))
        for done, (wave, shares) in enumerate(zip(waves, members, strict=True)):
            for mark in np.argsort(-shares, kind="stable")[: min(_MOST_REREAD, (shares > 0).sum())]:
                progress(done / len(members))
                wave += shares[mark] * _reread(examples, excerpts, lesson.ieds[mark], wave.shape[1])
    return np.array([_as_read(wave, channels) for wave in waves])


def _reread(examples: Sequence[Example], excerpts: Excerpts, sample: int, length: int) -> Floats:
    example = examples[excerpts.sources[sample]]
    start = excerpts.times[sample - round(BEFORE * BAND.rate)]
    data = read_band(example.recording, start, start + length / BAND.rate, example.channels, BAND)
    return np.nan_to_num(data)
