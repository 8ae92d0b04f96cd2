"""Who is reading, and what several readers say together."""

import getpass
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sharpwave.algorithms.detectors.contract import Example
from sharpwave.algorithms.signals.events import (
    IED,
    REJECTED,
    SAME_DISCHARGE,
    Mark,
    in_spans,
    merge_spans,
)
from sharpwave.algorithms.signals.recording import Recording
from sharpwave.app.review.review import Review


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "reader"


def discharges(marks: Sequence[Mark]) -> list[dict[str, Mark]]:
    """The IED marks on each discharge, by reader, in time order."""
    found: list[dict[str, Mark]] = []
    start = -np.inf
    for mark in sorted(marks, key=lambda mark: mark.onset):
        if mark.kind != IED:
            continue
        if mark.onset - start > SAME_DISCHARGE + 1e-9 or mark.reader in found[-1]:
            found.append({})
            start = mark.onset
        found[-1][mark.reader] = mark
    return found


def example_of(
    review: Review, recording: Recording, channels: Sequence[int], readers: Sequence[str]
) -> Example:
    """What these readers teach. With several, a discharge weighs the mean of their weights."""
    marks = [mark for reader in readers for mark in review.marks_of(reader)]
    reviewed = {reader: review.reviewed_by(reader) for reader in readers}
    spans = merge_spans(span for own in reviewed.values() for span in own)
    if len(readers) == 1:
        return Example(recording, channels, marks, spans)
    together = discharges(marks)
    times = np.array([next(iter(each.values())).onset for each in together])
    seen = {reader: in_spans(times, own) for reader, own in reviewed.items()}
    votes = {}
    for index, by_reader in enumerate(together):
        scores = [5 if mark.score is None else mark.score for mark in by_reader.values()]
        # Leaving a discharge unmarked in time one has reviewed is a vote against it.
        scores += [REJECTED for name in readers if name not in by_reader and seen[name][index]]
        score = max(round(sum(scores) / len(scores)), 1) if any(scores) else REJECTED
        best = max(by_reader.values(), key=lambda mark: mark.score or 0)
        votes[replace(best, score=score)] = scores
    others = [mark for mark in marks if mark.kind != IED]
    return Example(recording, channels, [*votes, *others], spans, votes)
