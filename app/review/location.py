"""Finding a recording's review: beside it, or in the user's folder where that cannot be written."""

import json
import os
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.app.folders import user_folder
from sharpwave.app.formats.recordings import main_file
from sharpwave.app.review import database, fingerprint
from sharpwave.app.review.review import Review

SUFFIX = ".sharpwave"


def open_review(recording: Path, *, separate: bool = False) -> tuple[Review, list[str]]:
    """The review to write to, made if need be, and what the user should know about it.

    `separate` starts one in the user's folder, whatever lies beside the recording.
    """
    recording = main_file(recording)
    own = fingerprint.take(recording)
    beside, private = _beside(recording), _private(own)
    notices = []
    if separate or private.exists():
        if beside.exists() and (separate or beside.stat().st_mtime > private.stat().st_mtime):
            notices.append(
                f"Your review is in {private.parent}. There is another beside the recording, "
                "which you can merge from the Readers menu."
            )
        return _open(private, own), notices
    review = Review(beside) if beside.exists() else None
    if review and not belongs(review, recording):
        review.close()
        notices.append(
            f"{beside.name} belongs to another recording that had this name. "
            "It is left as it is, and this recording has a review of its own."
        )
        beside = _beside(recording, own)
        review = Review(beside) if beside.exists() else None
    if _writable(beside.parent) and (review is None or _writable(beside)):
        try:
            return review or _open(beside, own), notices
        except (SharpwaveError, OSError):
            pass  # network shares often misreport what can be written
    if review:
        review.close()
        database.copy(beside, private)
    notices.append(
        f"Nothing can be written beside the recording, so its review is in {private.parent}."
    )
    return _open(private, own), notices


def find_review(recording: Path) -> Review | None:
    """The recording's review, if it has one; nothing is created."""
    recording = main_file(recording)
    own = fingerprint.take(recording)
    for path in (_private(own), _beside(recording), _beside(recording, own)):
        if path.exists():
            review = Review(path)
            if belongs(review, recording):
                return review
            review.close()
    return None


def require_review(recording: Path) -> Review:
    if (review := find_review(recording)) is None:
        raise SharpwaveError(
            f"{recording.name} has no review yet: score it in the window, or import marks."
        )
    return review


def review_to_merge(path: Path, recording: Path) -> Review:
    """Another review of this recording, read whole and closed again."""
    with Review(path) as review:
        if not belongs(review, recording):
            raise SharpwaveError(
                f"{path.name} is a review of another recording, so it is not merged."
            )
        return review


def belongs(review: Review, recording: Path) -> bool:
    try:
        return fingerprint.fits(review.values["fingerprint"], main_file(recording))
    except (KeyError, TypeError, ValueError) as error:
        raise database.DamagedReview(review.path) from error


def _open(path: Path, own: fingerprint.Fingerprint) -> Review:
    if not path.exists():
        database.create(path, json.dumps(own))
    return Review(path)


def _beside(recording: Path, own: fingerprint.Fingerprint | None = None) -> Path:
    tag = f".{fingerprint.short_name(own)[:8]}" if own else ""
    return recording.with_name(f"{recording.name}{tag}{SUFFIX}")


def _private(own: fingerprint.Fingerprint) -> Path:
    return user_folder("reviews") / f"{fingerprint.short_name(own)}{SUFFIX}"


def _writable(path: Path) -> bool:
    # The mode bits count for an administrator too: someone took them off for a reason.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)
