"""Marks and runs as the rows of a review file."""

import json
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np

from sharpwave.algorithms.signals.events import Mark
from sharpwave.app.review.runs import Detections, Run

MARK_COLUMNS = "onset, duration, kind, channels, score, reader, note, term, by_group"

# `label` indexes the run's distinct (kind, channels) pairs.
_EVENT = np.dtype([("onset", "<f8"), ("duration", "<f8"), ("confidence", "<f8"), ("label", "<u4")])


Row = tuple[Any, ...]


def mark_row(mark: Mark) -> Row:
    return (
        *(float(mark.onset), float(mark.duration), mark.kind, _text(tuple(mark.channels))),
        *(None if mark.score is None else int(mark.score), mark.reader),
        *(mark.note, mark.term, int(mark.by_group)),
    )


@lru_cache(maxsize=4096)
def _text(channels: tuple[str, ...]) -> str:
    return json.dumps(channels)


@lru_cache(maxsize=4096)
def row_channels(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


def row_mark(row: Row) -> Mark:
    onset, duration, kind, channels, score, reader, note, term, by_group = row
    return Mark(
        onset, duration, kind, row_channels(channels), score, reader, note, term, bool(by_group)
    )


def run_description(run: Run) -> str:
    names = [each.name for each in fields(run) if each.name not in ("id", "events")]
    return json.dumps({name: getattr(run, name) for name in names})


def detections_row(events: Detections) -> tuple[bytes, str]:
    labels: dict[tuple[str, tuple[str, ...]], int] = {}
    table = np.empty(len(events), _EVENT)
    table["onset"], table["duration"] = events.onsets, events.durations
    table["confidence"] = events.confidences
    pairs = zip(events.kinds, events.channels, strict=True)
    table["label"] = [labels.setdefault(pair, len(labels)) for pair in pairs]
    return table.tobytes(), json.dumps(list(labels))


def row_run(identity: str, description: str, events: bytes, labels: str) -> Run:
    table = np.frombuffer(events, _EVENT)
    pairs = [(kind, tuple(channels)) for kind, channels in json.loads(labels)]
    chosen = [pairs[index] for index in table["label"].tolist()]
    detections = Detections(
        table["onset"].astype(float),
        table["duration"].astype(float),
        table["confidence"].astype(float),
        [pair[0] for pair in chosen],
        [pair[1] for pair in chosen],
    )
    return Run(id=identity, events=detections, **json.loads(description))
