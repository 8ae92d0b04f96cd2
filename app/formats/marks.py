"""Reading marks and detections, from whichever kind of file holds them."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import Event, Mark
from sharpwave.algorithms.signals.recording import Recording, highest_rate
from sharpwave.app.formats import marker_files
from sharpwave.app.formats.disk import first_bytes, reading
from sharpwave.app.formats.mark_tables import (
    Columns,
    guess_columns,
    read_mark_table,
    table_events,
    table_marks,
)
from sharpwave.app.formats.tables import Table

_Reader = Callable[[Path, Recording], list[Mark]]
_Warn = Callable[[str], None]

_TABLES = (".tsv", ".csv", ".txt", ".csv_bi", ".tab")
_READERS: dict[str, _Reader] = {
    **dict.fromkeys((".edf", ".bdf"), marker_files.read_edf_marks),
    **dict.fromkeys((".vmrk", ".amrk"), marker_files.read_brainvision_marks),
    ".mrk": marker_files.read_anywave_marks,
    ".fif": marker_files.read_mne_fif_marks,
}
MARK_PATTERNS = tuple(f"*{case(end)}" for end in (*_TABLES, *_READERS) for case in (str, str.upper))


def read_marks(
    path: str | os.PathLike[str],
    recording: Recording,
    *,
    columns: Columns | None = None,
    warn: _Warn | None = None,
) -> list[Mark]:
    """The marks in a file, timed from the recording's first sample.

    `columns` names a table's column for a role ("onset", "duration", "end", "type", "channel",
    "score", "reader", "note"), or "" for none; "unit" says what the times are. Marks outside the
    recording are an error, unless `warn` is there to be told that they were left out.
    """
    path = Path(path)
    if reader := marker_reader(path):
        marks = dict(enumerate(reader(path, recording)))
        return list(_inside(path, marks, recording, None, warn).values())
    return marks_in(read_mark_table(path), recording, columns, warn)


def marks_in(
    table: Table, recording: Recording, columns: Columns | None, warn: _Warn | None
) -> list[Mark]:
    marks = table_marks(table, recording, _roles(table, columns))
    return list(_inside(table.path, marks, recording, table, warn).values())


def read_events(
    path: str | os.PathLike[str],
    recording: Recording,
    *,
    columns: Columns | None = None,
    warn: _Warn | None = None,
) -> list[Event]:
    """The detections in a table, as `read_marks` reads marks. Without a confidence, it is 1."""
    table = read_mark_table(Path(path))
    roles = _roles(table, columns)
    marks = _inside(table.path, table_marks(table, recording, roles), recording, table, warn)
    return sorted(table_events(table, marks, roles), key=lambda event: event.onset)


def detector_of(table: Table) -> str | None:
    """The name for the run, if this is a table of detections rather than of a reader's marks."""
    roles = guess_columns(table)
    if "detector" in roles:
        return next(filter(None, table.column(roles["detector"])), table.path.stem)
    # SzCORE and TUH give a confidence to their reference labels too.
    reference = {"eventType", "start_time"} & set(table.header)
    detections = "confidence" in roles and not reference and not {"score", "reader"} & roles.keys()
    return table.path.stem if detections else None


def marker_reader(path: Path) -> _Reader | None:
    """The reader for another program's marker file; None for a table."""
    ending = path.suffix.lower()
    with reading(path):
        path.stat()
    if ending in _READERS:
        return _READERS[ending]
    if ending not in (*_TABLES, ".xlsx", ".xls", ".ods"):
        raise SharpwaveError(
            f"{path.name} is not a kind of marker file that Sharpwave reads; those are TSV and CSV "
            "tables, EDF+, BrainVision, AnyWave and MNE annotations."
        )
    if ending == ".txt" and re.search(rb"(?mi)^File name: .*\.edf", first_bytes(path, 8192)):
        raise SharpwaveError(
            f"{path.name} lists several recordings in prose; copy this one's times to a table."
        )
    mne = ending == ".txt" and marker_files.is_mne_text(path)
    return marker_files.read_mne_text_marks if mne else None


def _roles(table: Table, columns: Columns | None) -> Columns:
    chosen = {**guess_columns(table), **(columns or {})}
    if columns and columns.get("end") and not columns.get("duration"):
        chosen.pop("duration", None)
    return {role: heading for role, heading in chosen.items() if heading}


def _inside(
    path: Path,
    marks: Mapping[int, Mark],
    recording: Recording,
    table: Table | None,
    warn: _Warn | None,
) -> dict[int, Mark]:
    slack = 0.5 / highest_rate(recording)
    kept = {
        i: mark for i, mark in marks.items() if -slack <= mark.onset <= recording.duration + slack
    }
    if outside := [index for index in marks if index not in kept]:
        where = f"row {table.lines[outside[0]]}" if table else f"mark {outside[0] + 1}"
        problem = (
            f"{len(outside)} of the {len(marks)} marks in {path.name} lie outside the recording's "
            f"{recording.duration:g} s ({where} is at {marks[outside[0]].onset:g} s)"
        )
        if not (kept and warn):
            raise SharpwaveError(f"{problem}; check the unit, and that it is for this recording.")
        warn(f"{problem} and are left out.")
    return kept
