"""Marks and detections, in and out."""

import csv
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from sharpwave.algorithms.signals.events import Event, Mark
from sharpwave.algorithms.signals.recording import Recording
from sharpwave.app.formats.disk import replacing
from sharpwave.app.formats.text import read_text


def read_marks(
    path: str | os.PathLike[str], recording: Recording, *, columns: Mapping[str, str] | None = None
) -> list[Mark]:
    rows = csv.DictReader(read_text(Path(path)).splitlines(), delimiter="\t")
    return [
        Mark(
            float(row["onset"]),
            float(row["duration"]),
            row["trial_type"],
            score=int(row["score"]) if row.get("score", "").isdigit() else None,
        )
        for row in rows
    ]


def write_marks(path: str | os.PathLike[str], marks: Iterable[Mark], recording: Recording) -> None:
    rows = [(m.onset, m.duration, m.kind, ",".join(m.channels), m.score, m.reader) for m in marks]
    _write(Path(path), ("score", "reader"), rows)


def write_events(
    path: str | os.PathLike[str],
    events: Iterable[Event],
    recording: Recording,
    *,
    detector: str,
    settings: Mapping[str, object],
) -> None:
    rows = [
        (e.onset, e.duration, e.kind, ",".join(e.channels), e.confidence, detector) for e in events
    ]
    _write(Path(path), ("confidence", "detector"), rows)
    Path(path).with_suffix(".json").write_text(json.dumps({"settings": dict(settings)}))


def _write(path: Path, extra: tuple[str, str], rows: Iterable[Iterable[object]]) -> None:
    lines = [("onset", "duration", "trial_type", "channel", *extra), *rows]
    text = "".join(
        "\t".join("n/a" if cell in ("", None) else str(cell) for cell in line) + "\n"
        for line in lines
    )
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
