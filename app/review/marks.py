"""One reader's marks, in time order, with the verdict on any moment."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers, Mask
from sharpwave.algorithms.signals.events import IED, Event, Mark, nearest
from sharpwave.app.review.rows import Row, mark_row, row_channels, row_mark

_ONSET, _DURATION, _KIND, _CHANNELS, _SCORE = map(itemgetter, range(5))


class Marks:
    """Never changed once made, so a worker thread may hold it.

    It keeps the file's rows and makes a `Mark` when asked, so that 100,000 open at once.
    """

    def __init__(self, marks: Iterable[Mark] = (), rows: Iterable[Row] = ()) -> None:
        self._rows = sorted([*rows, *map(mark_row, marks)], key=_ONSET)
        self.onsets = np.fromiter(map(_ONSET, self._rows), float, len(self))
        self.durations = np.fromiter(map(_DURATION, self._rows), float, len(self))
        self.kinds: list[str] = list(map(_KIND, self._rows))

    def after(self, removed: Iterable[Mark], added: Iterable[Mark]) -> "Marks":
        gone = set(map(mark_row, removed))
        times = set(map(_ONSET, gone))
        return Marks(added, (row for row in self._rows if row[0] not in times or row not in gone))

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: int) -> Mark:
        return row_mark(self._rows[index])

    def __iter__(self) -> Iterator[Mark]:
        return map(row_mark, self._rows)

    def __contains__(self, mark: Mark) -> bool:
        return bool(self.indices_of(mark))

    def indices_of(self, mark: Mark) -> list[int]:
        first = int(self.onsets.searchsorted(mark.onset))
        last = int(self.onsets.searchsorted(mark.onset, "right"))
        return [index for index in range(first, last) if self[index] == mark]

    @cached_property
    def channels(self) -> list[tuple[str, ...]]:
        return list(map(row_channels, map(_CHANNELS, self._rows)))

    @cached_property
    def scores(self) -> Integers:
        """Each mark's score, with -1 for none."""
        return np.array([-1 if score is None else score for score in map(_SCORE, self._rows)], int)

    def scores_at(self, indices: Integers) -> Integers:
        """The scores of these marks, with -1 also where the index is -1, as from `verdicts`."""
        return np.take(np.append(self.scores, -1), indices)

    @cached_property
    def is_ied(self) -> Mask:
        """Which marks are verdicts on an IED, rejections included."""
        return np.array([kind == IED for kind in self.kinds], bool)

    @cached_property
    def _ieds(self) -> tuple[Integers, Floats]:
        return np.append(np.flatnonzero(self.is_ied), -1), self.onsets[self.is_ied]

    def verdicts(self, kind: str, onsets: Floats, durations: Floats) -> Integers:
        """For each event, the index of the mark that judges it, or -1.

        An IED is judged by the nearest mark on the same discharge, a span by one that overlaps it.
        """
        if kind == IED:
            indices, times = self._ieds
            return indices[nearest(times, onsets)]
        found = np.full(len(onsets), -1)
        longest = np.full(len(onsets), -np.inf)
        for index in np.flatnonzero([each == kind for each in self.kinds]):
            start, stop = self.onsets[index], self.onsets[index] + self.durations[index]
            overlap = np.minimum(onsets + durations, stop) - np.maximum(onsets, start)
            better = (overlap > longest) & ((overlap > 0) | (onsets == start))
            found[better], longest[better] = index, overlap[better]
        return found

    def verdict(self, event: Event | Mark) -> Mark | None:
        """The mark that judges this event."""
        return self.verdict_of_each([event])[0]

    def verdict_of_each(self, events: Sequence[Event | Mark]) -> list[Mark | None]:
        found = np.full(len(events), -1)
        for kind in {event.kind for event in events}:
            rows = [row for row, event in enumerate(events) if event.kind == kind]
            spans = np.array([(events[row].onset, events[row].duration) for row in rows], float)
            found[rows] = self.verdicts(kind, spans[:, 0], spans[:, 1])
        return [
            event
            if isinstance(event, Mark) and event in self
            else self[index]
            if index >= 0
            else None
            for event, index in zip(events, found.tolist(), strict=True)
        ]
