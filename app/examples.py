"""What a detector learns from: recordings with their reviews, or with tables of marks."""

from collections.abc import Sequence
from pathlib import Path

from sharpwave.algorithms.detectors import Example
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import IED
from sharpwave.algorithms.signals.recording import Recording
from sharpwave.app.formats import open_recording, read_marks
from sharpwave.app.review.corrections import CORRECTIONS, corrected
from sharpwave.app.review.location import find_review, require_review
from sharpwave.app.review.readers import example_of

_AFTER_LAST_MARK = 0.5  # seconds, so that the last discharge lies whole in reviewed time


def open_corrected(path: Path) -> Recording:
    """The recording with the channel corrections of its review, if it has one."""
    recording = open_recording(path)
    if (review := find_review(path)) is None:
        return recording
    with review:
        return corrected(recording, review.values.get(CORRECTIONS))


def example_from_review(
    path: Path, recording: Recording, channels: Sequence[int], readers: Sequence[str] = ()
) -> Example:
    """With no `readers` named, all of the review's teach together."""
    with require_review(path) as review:
        present = review.readers()
        if missing := [name for name in readers if name not in present]:
            raise SharpwaveError(
                f"The review of {path.name} has no reader {missing[0]}; "
                f"it has {', '.join(present) or 'none'}."
            )
        return example_of(review, recording, channels, readers or present)


def example_from_table(table: Path, recording: Recording, channels: Sequence[int]) -> Example:
    """The recording counts as reviewed up to the table's last mark."""
    marks = read_marks(table, recording)
    ends = (mark.onset + mark.duration + _AFTER_LAST_MARK * (mark.kind == IED) for mark in marks)
    return Example(recording, channels, marks, [(0, min(max(ends, default=0), recording.duration))])
