"""Which events of two or more lists are the same discharge."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sharpwave.algorithms.arrays import Integers
from sharpwave.algorithms.signals.events import IED, SAME_DISCHARGE, Event, Mark

Timed = Sequence[Event | Mark]


def close_pairs(
    first: Timed, second: Timed, within: float = SAME_DISCHARGE
) -> Iterator[tuple[int, int, float]]:
    """Both indices and the distance between the onsets, for all pairs of one kind in reach.

    IEDs are compared by their peaks, anything else by its whole span.
    """
    order = sorted(range(len(second)), key=lambda index: second[index].onset)
    starts = np.array([second[index].onset for index in order])
    ends = np.maximum.accumulate([_end(second[index]) for index in order])
    within += 1e-9
    lows = np.searchsorted(ends, [item.onset - within for item in first]).tolist()
    highs = np.searchsorted(starts, [_end(item) + within for item in first], "right").tolist()
    for own, item in enumerate(first):
        for index in order[lows[own] : highs[own]]:
            other = second[index]
            if other.kind == item.kind and _end(other) >= item.onset - within:
                yield own, index, abs(other.onset - item.onset)


def _end(item: Event | Mark) -> float:
    return item.onset if item.kind == IED else item.onset + item.duration


def match_events(
    first: Timed, second: Timed, within: float = SAME_DISCHARGE, *, in_order: bool = False
) -> Integers:
    """For each of `first`, the index of its partner in `second`, or -1. None is used twice.

    The closest pairs are made first; with `in_order`, each of `first` chooses in its turn.
    """
    pairs = sorted(close_pairs(first, second, within), key=lambda p: (in_order * p[0], p[2]))
    partners, taken = np.full(len(first), -1), set()
    for own, other, _ in pairs:
        if partners[own] < 0 and other not in taken:
            partners[own] = other
            taken.add(other)
    return partners


@dataclass(frozen=True)
class Finding:
    """One discharge: its most confident event, and the indices of the runs that found it."""

    event: Event
    runs: frozenset[int]


def pool_runs(runs: Sequence[Sequence[Event]], within: float = SAME_DISCHARGE) -> list[Finding]:
    """All that the runs found, each discharge once, in time order."""
    findings: list[Finding] = []
    for run, events in enumerate(runs):
        partners = match_events(events, [finding.event for finding in findings], within)
        for event, partner in zip(events, partners.tolist(), strict=True):
            if partner < 0:
                findings.append(Finding(event, frozenset({run})))
            else:
                known = findings[partner]
                best = event if event.confidence > known.event.confidence else known.event
                findings[partner] = Finding(best, known.runs | {run})
    return sorted(findings, key=lambda finding: finding.event.onset)


def vote(runs: Sequence[Sequence[Event]], least: int) -> list[Event]:
    """The discharges that at least `least` runs found.

    Confidence rises with the votes, from 0.5 (the threshold) for none to 1 for all.
    """
    return [
        replace(finding.event, confidence=0.5 + 0.5 * len(finding.runs) / len(runs))
        for finding in pool_runs(runs)
        if len(finding.runs) >= least
    ]
