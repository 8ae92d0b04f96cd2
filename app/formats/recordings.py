"""Finding recordings, and opening each with the reader for its content."""

import os
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.recording import Recording
from sharpwave.app.formats.disk import Watch, reading
from sharpwave.app.formats.edf import open_edf

RECORDING_PATTERNS = ("*.edf", "*.bdf")


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Read a recording's headers. Its signal is read on demand."""
    main = main_file(path)
    with reading(main):
        if not main.stat().st_size:
            raise SharpwaveError(f"{main.name} is empty.")
        watches = [Watch(file) for file in signal_files(main)]
        recording = open_edf(main)
    recording.watches = watches
    return recording


def main_file(path: str | os.PathLike[str]) -> Path:
    return Path(path).absolute()


def signal_files(path: str | os.PathLike[str]) -> list[Path]:
    return [main_file(path)]


def find_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    return sorted(p for p in Path(folder).rglob("*") if p.suffix.lower() in (".edf", ".bdf"))
