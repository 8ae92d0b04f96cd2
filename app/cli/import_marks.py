"""Add marks to a recording's review. A score already given to a moment is kept."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sharpwave.app.cli.options import warn
from sharpwave.app.formats import open_recording, read_marks
from sharpwave.app.review import edits
from sharpwave.app.review.location import SUFFIX, open_review, review_to_merge
from sharpwave.app.review.readers import login_name


def add_arguments(parser: argparse.ArgumentParser, given: Sequence[str]) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("marks", type=Path, metavar="MARKS", help="marks, or another's review file")
    parser.add_argument(
        "--reader",
        metavar="NAME",
        help="whose marks they are, where MARKS does not say (default: you)",
    )


def run(options: argparse.Namespace) -> None:
    recording, reader = open_recording(options.file), options.reader or login_name()
    merging = options.marks.suffix == SUFFIX
    if merging:
        other = review_to_merge(options.marks, options.file)
        marks = other.all_marks()
    else:
        found = read_marks(options.marks, recording)
        marks = [replace(mark, reader=mark.reader or reader) for mark in found]
    review, notices = open_review(options.file)
    with review:
        warn(options.file.name, notices)
        change = edits.merge(review, other) if merging else edits.add(review, marks)
        if change:
            review.apply(change, reader)
    left = len(marks) - len(change.added)
    kept = f"; {left} fell on moments that their reader had marked already" if left else ""
    print(f"{review.path}: {len(change.added)} marks added{kept}")
