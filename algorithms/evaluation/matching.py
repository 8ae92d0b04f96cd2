"""Which events of two or more lists are the same discharge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers, Mask
from sharpwave.algorithms.signals.events import IED, SAME_DISCHARGE, Event, Mark

Timed = Sequence[Event | Mark]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Events of one kind as columns, in any order. An IED ends at its onset, which is its peak."""

    onsets: Floats
    ends: Floats
    confidences: Floats

    @classmethod
    def of(cls, items: Timed) -> "Timeline":
        return cls(
            np.array([item.onset for item in items], float),
            np.array([item.onset + item.duration * (item.kind != IED) for item in items], float),
            np.array([item.confidence if isinstance(item, Event) else 1 for item in items], float),
        )

    def __len__(self) -> int:
        return len(self.onsets)

    def only(self, chosen: Mask | Integers) -> "Timeline":
        return Timeline(self.onsets[chosen], self.ends[chosen], self.confidences[chosen])

    def pairs(self, other: "Timeline", within: float = SAME_DISCHARGE) -> tuple[Integers, Integers]:
        """The indices here and in `other` of all pairs in reach of each other."""
        within += 1e-9
        order = np.argsort(other.onsets, kind="stable")
        lows = np.searchsorted(np.maximum.accumulate(other.ends[order]), self.onsets - within)
        highs = np.searchsorted(other.onsets[order], self.ends + within, "right")
        counts = np.maximum(highs - lows, 0)
        own = np.repeat(np.arange(len(self)), counts)
        others = order[np.arange(len(own)) + np.repeat(lows - counts.cumsum() + counts, counts)]
        close = other.ends[others] >= self.onsets[own] - within
        return own[close], others[close]

    def match(
        self, other: "Timeline", within: float = SAME_DISCHARGE, *, in_order: bool = False
    ) -> Integers:
        """As `match_events`."""
        own, others = self.pairs(other, within)
        partners = np.full(len(self), -1)
        undisputed = (np.bincount(own)[own] == 1) & (np.bincount(others)[others] == 1)
        partners[own[undisputed]] = others[undisputed]
        own, others = own[~undisputed], others[~undisputed]
        turns = np.lexsort((abs(self.onsets[own] - other.onsets[others]), own * in_order))
        taken = set()
        for index, partner in zip(own[turns].tolist(), others[turns].tolist(), strict=True):
            if partner not in taken and partners[index] < 0:
                partners[index] = partner
                taken.add(partner)
        return partners


def match_events(
    first: Timed, second: Timed, within: float = SAME_DISCHARGE, *, in_order: bool = False
) -> Integers:
    """For each of `first`, the index of its partner in `second`, or -1. None is used twice.

    IEDs are compared by their peaks, anything else by its whole span. The closest pairs are made
    first; with `in_order`, each of `first` chooses in its turn.
    """
    partners = np.full(len(first), -1)
    timelines = Timeline.of(first), Timeline.of(second)
    for kind in {item.kind for item in first}:
        own, others = (
            np.flatnonzero([each.kind == kind for each in items]) for items in (first, second)
        )
        found = timelines[0].only(own).match(timelines[1].only(others), within, in_order=in_order)
        partners[own] = np.append(others, -1)[found]
    return partners


@dataclass(frozen=True, eq=False)
class Pool:
    """All that several runs found, each discharge once, in time order.

    `members` is discharges × runs: the index of that run's event on it, or -1. `leaders` is the
    run whose event stands for it. `confidences` is the mean over the runs that found it.
    """

    onsets: Floats
    members: Integers
    leaders: Integers
    confidences: Floats

    @property
    def found(self) -> Mask:
        return self.members >= 0

    def vote(self, least: int) -> Floats:
        """Confidences that reach the threshold of 0.5 where at least `least` runs found it.

        They rank by the number of votes, and equal votes by the voters' mean confidence.
        """
        runs = self.members.shape[1]
        margin = self.found.sum(axis=1) - least + 0.99 * self.confidences.clip(0, 1)
        room = np.where(margin >= 0, runs - least + 1, max(least - 1, 1))
        return np.asarray(0.5 + 0.5 * margin / room)


def pool_runs(runs: Sequence[Timeline], within: float = SAME_DISCHARGE) -> Pool:
    """The longest, then the most confident event stands for all in its reach.

    So no two discharges are in reach of each other, and a run that missed one has nothing near it.
    """
    events = Timeline(
        np.concatenate([np.empty(0), *(run.onsets for run in runs)]),
        np.concatenate([np.empty(0), *(run.ends for run in runs)]),
        np.concatenate([np.empty(0), *(run.confidences for run in runs)]),
    )
    sources = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    kept = np.flatnonzero(_unbeaten(events, within))
    kept = kept[np.argsort(events.onsets[kept])]
    leading = events.only(kept)
    members, total = np.full((len(kept), len(runs)), -1), np.zeros(len(kept))
    for number, run in enumerate(runs):
        own, others = leading.pairs(run, within)
        turns = np.lexsort((abs(leading.onsets[own] - run.onsets[others]), own))
        found, closest = np.unique(own[turns], return_index=True)
        members[found, number] = others[turns[closest]]
        total[found] += run.confidences[members[found, number]]
    return Pool(leading.onsets, members, sources[kept], total / (members >= 0).sum(axis=1))


def _unbeaten(events: Timeline, within: float) -> Mask:
    rank = np.lexsort((events.onsets, -events.confidences, events.onsets - events.ends)).argsort()
    weaker, stronger = events.pairs(events, within)
    ordered = rank[stronger] < rank[weaker]
    weaker, stronger = weaker[ordered], stronger[ordered]
    kept = np.ones(len(events), bool)
    kept[weaker] = False
    beaten = np.zeros(len(events), bool)
    beaten[weaker[kept[stronger]]] = True
    # What is left has only stronger neighbours that may themselves be beaten: take those in turn.
    left = np.flatnonzero(~beaten[weaker] & ~beaten[stronger])
    left = left[np.argsort(rank[weaker[left]], kind="stable")]
    for one, other in zip(weaker[left].tolist(), stronger[left].tolist(), strict=True):
        beaten[one] |= not beaten[other]
    return ~beaten
