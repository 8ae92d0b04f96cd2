"""Writing EDF+."""

import os
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from sharpwave.algorithms.signals.labels import describe_channel
from sharpwave.algorithms.signals.recording import Annotation, Recording
from sharpwave.app.formats.disk import replacing

_UNITS = {"V": ("uV", 1e6), "T": ("fT", 1e15), "T/m": ("fT/cm", 1e13)}
_PREFIXES = {"seeg": "SEEG", "ecog": "ECOG", "ecg": "ECG", "eog": "EOG", "emg": "EMG"}


def write_recording(path: str | os.PathLike[str], recording: Recording) -> None:
    """Write a recording that fits in memory as EDF+, with a range for each channel.

    Gaps, and the rest of the last second, are written flat, which reads back as no signal.
    """
    signals = [_signal(recording, index) for index in range(len(recording.channels))]
    write_edf(Path(path), signals, recording.annotations, recording.start_time)


def write_edf(
    path: Path, signals: list[Any], annotations: Iterable[Annotation], start: datetime | None
) -> None:
    """Write edfio signals and annotations; with no signals, an annotation file."""
    import edfio

    dated = start is not None and 1985 <= start.year <= 2084
    edf = edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=start.date() if start and dated else None),
        starttime=start.time() if start else None,
        annotations=[edfio.EdfAnnotation(a.onset, a.duration or None, a.text) for a in annotations],
    )
    with replacing(path) as scratch:
        edf.write(scratch)


def _signal(recording: Recording, index: int) -> Any:
    import edfio

    channel = recording.channels[index]
    unit, factor = _UNITS.get(channel.unit, (channel.unit, 1.0))
    seconds = np.ceil(recording.duration - 1e-9)
    data = recording.read(0, seconds, [index])[0].astype(float) * factor
    data[~np.isfinite(data)] = 0
    label = channel.label
    if channel.kind in _PREFIXES and describe_channel(label, unit, 1).kind != channel.kind:
        label = f"{_PREFIXES[channel.kind]} {label}"
    return edfio.EdfSignal(
        data, channel.rate, label=_ascii(label)[:16], physical_dimension=_ascii(unit)[:8]
    )


def _ascii(text: str) -> str:
    return text.encode("ascii", "replace").decode()
