"""A detector's run over the recording, held as columns so that 100,000 events cost little."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from uuid import uuid4

import numpy as np

from sharpwave.algorithms.arrays import Floats, Integers
from sharpwave.algorithms.detectors.contract import THRESHOLD
from sharpwave.algorithms.detectors.parameters import Value
from sharpwave.algorithms.signals.events import IED, Event


def new_id() -> str:
    return uuid4().hex


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True, eq=False)
class Detections:
    """Events in time order."""

    onsets: Floats
    durations: Floats
    confidences: Floats
    kinds: Sequence[str]
    channels: Sequence[tuple[str, ...]]

    @classmethod
    def of(cls, events: Sequence[Event]) -> "Detections":
        events = sorted(events, key=lambda event: event.onset)
        return cls(
            np.array([event.onset for event in events], float),
            np.array([event.duration for event in events], float),
            np.array([event.confidence for event in events], float),
            [event.kind for event in events],
            [event.channels for event in events],
        )

    def followed_by(self, later: "Detections") -> "Detections":
        return Detections(
            np.concatenate([self.onsets, later.onsets]),
            np.concatenate([self.durations, later.durations]),
            np.concatenate([self.confidences, later.confidences]),
            [*self.kinds, *later.kinds],
            [*self.channels, *later.channels],
        )

    def __len__(self) -> int:
        return len(self.onsets)

    def __getitem__(self, index: int) -> Event:
        return Event(
            float(self.onsets[index]),
            float(self.durations[index]),
            self.kinds[index],
            self.channels[index],
            float(self.confidences[index]),
        )

    def __iter__(self) -> Iterator[Event]:
        return (self[index] for index in range(len(self)))


@dataclass(frozen=True, eq=False)
class Run:
    """One lane of detections.

    `inputs` are the indices of the channels read. `model` names a model in the review.
    `complete` is False for a run that is still going or was stopped.
    """

    id: str
    title: str
    detector: str
    events: Detections
    settings: Mapping[str, Value] = field(default_factory=dict)
    inputs: Sequence[int] = ()
    model: str | None = None
    threshold: float = THRESHOLD
    complete: bool = True
    hidden: bool = False
    created: str = field(default_factory=now)

    @property
    def kind(self) -> str:
        return self.events.kinds[0] if len(self.events) else IED

    def shown(self) -> Integers:
        """The indices of the events at or above the threshold."""
        return np.flatnonzero(self.events.confidences >= self.threshold)

    def shown_events(self) -> list[Event]:
        return [self.events[index] for index in self.shown().tolist()]


def unused_title(title: str, runs: Iterable[Run]) -> str:
    """The title, numbered if one of the runs has it."""
    taken = {run.title for run in runs}
    return next(
        each
        for number in range(1, len(taken) + 2)
        if (each := title if number == 1 else f"{title} {number}") not in taken
    )
