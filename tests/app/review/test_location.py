import shutil
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pytest

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import Mark
from sharpwave.app.review import backups
from sharpwave.app.review.changes import Change
from sharpwave.app.review.database import DamagedReview, NewerReview
from sharpwave.app.review.location import carry_on_privately, find_review, open_review
from sharpwave.app.review.review import Review


def mark(recording, *onsets):
    """Add marks; returns all the review's onsets, its path and what the reader was told."""
    review, notices = open_review(recording)
    with review, find_review(recording) as found:
        assert found.path == review.path
        for onset in onsets:
            review.apply(Change("mark", added=[Mark(onset, score=5, reader="A")]), "A")
        return [each.onset for each in review.all_marks()], review.path, " ".join(notices)


@pytest.fixture
def locked(recording):
    """Call it to make the recording's folder read-only, or with False to free it."""
    yield lambda on=True: recording.parent.chmod(0o555 if on else 0o755)
    recording.parent.chmod(0o755)


def test_the_review_lies_beside_the_recording(recording):
    assert find_review(recording) is None
    assert mark(recording, 1) == ([1], recording.with_name("night.edf.sharpwave"), "")


def test_a_recording_moves_with_its_review(recording, tmp_path):
    mark(recording, 1)
    moved = recording.parent.rename(tmp_path / "archive") / recording.name
    assert mark(moved, 2) == ([1, 2], moved.with_name("night.edf.sharpwave"), "")


def test_anonymising_the_header_or_recording_on_keeps_the_review(recording):
    mark(recording, 1)
    recording.write_bytes(b"X" * 256 + recording.read_bytes()[256:] + b"more signal")
    assert mark(recording)[0] == [1]


def test_another_recording_under_the_same_name_gets_its_own_review(recording):
    _, first, _ = mark(recording, 1)
    before = first.read_bytes()
    recording.write_bytes(np.random.default_rng(1).bytes(100_000))
    onsets, _, said = mark(recording, 2)
    assert (onsets, first.read_bytes()) == ([2], before)
    assert "belongs to another recording" in said
    assert mark(recording)[0] == [2]


def test_a_read_only_folder_sends_the_review_home(recording, locked, home):
    mark(recording, 1)
    locked()
    onsets, path, said = mark(recording, 2)
    assert (onsets, path.parent) == ([1, 2], home / "reviews")
    assert "Nothing can be written beside the recording" in said
    assert "night" not in path.name
    locked(False)
    assert mark(recording)[:2] == ([1, 2], path)


def test_a_review_at_home_follows_the_recording_to_a_writable_folder(recording, locked):
    locked()
    mark(recording, 1)
    locked(False)
    assert mark(recording, 2)[:2] == ([1, 2], recording.with_name("night.edf.sharpwave"))
    assert mark(recording)[::2] == ([1, 2], "")


def test_a_look_at_a_read_only_copy_does_not_hide_the_real_review(recording, locked, tmp_path):
    copy = shutil.copy(recording, tmp_path / "copy.edf")
    mark(copy, 1)
    locked()
    mark(recording)
    assert mark(copy)[::2] == ([1], "")


def test_reviews_that_went_apart_are_both_kept_and_the_reader_is_told(recording, locked):
    _, beside, _ = mark(recording, 1)
    locked()
    _, private, _ = mark(recording, 2)
    locked(False)
    with Review(beside) as colleague:
        colleague.apply(Change("mark", added=[Mark(3, reader="B")]), "B")
    onsets, _, said = mark(recording)
    assert onsets == [1, 3]
    assert f"{private}, has marks that this one lacks" in said


@pytest.mark.parametrize("fault", ["deleted", "overwritten"])
def test_a_review_out_of_reach_carries_on_at_home(recording, review, fault):
    review.apply(Change("mark", added=[Mark(1, score=4, reader="A")]), "A")
    if fault == "overwritten":
        review.path.write_bytes(b"?" * 40_000)
    review.path.unlink()
    with pytest.raises(SharpwaveError, match="the last action was not saved"):
        review.apply(Change("mark", added=[Mark(2, reader="A")]), "A")
    carry_on_privately(review)
    assert mark(recording)[0] == [1]


def test_a_newer_review_is_left_alone(recording):
    _, path, _ = mark(recording, 1)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(NewerReview, match="newer version"):
        open_review(recording)
    with open_review(recording, separate=True)[0] as separate:
        assert separate.path != path
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"onset\tscore\n",
        lambda data: data[: len(data) // 2],
        lambda data: data[:4096] + b"\xff" * 8192 + data[12288:],
        lambda data: data.replace(b'{"blocks"', b'?"blocks"'),
    ],
    ids=["empty", "foreign", "cut off", "pages lost", "garbled"],
)
def test_a_damaged_review_is_kept_and_the_backup_restores_it(recording, damage):
    _, path, _ = mark(recording, 1, 2)
    with Review(path) as review:
        backups.back_up(path, review.values["fingerprint"])
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(DamagedReview, match=r"night\.edf\.sharpwave is damaged"):
        open_review(recording)
    kept = backups.restore(path, backups.latest_backup(recording))
    assert (mark(recording)[0], kept.read_bytes()) == ([1, 2], damaged)


def test_backups_keep_the_latest_and_one_of_each_recent_day(review, home, monkeypatch):
    class Clock:
        times = (datetime(2020, 1, 1) + timedelta(hours=4 * step) for step in range(60))
        now = staticmethod(times.__next__)

    monkeypatch.setattr(backups, "datetime", Clock)
    for _ in range(60):
        backups.back_up(review.path, review.values["fingerprint"])
    kept = sorted(path.name[8:13] for path in home.glob("backups/*/*"))
    assert kept == [
        *(f"0{day}_20" for day in (6, 7, 8, 9)),
        *(f"10_{h:02}" for h in range(4, 24, 4)),
    ]
