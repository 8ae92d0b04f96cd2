"""Write out the marks of a recording's review, in the format of OUT's ending."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.app.formats import open_recording, write_marks
from sharpwave.app.review.location import require_review


def add_arguments(parser: argparse.ArgumentParser, given: Sequence[str]) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT",
        help=".tsv for BIDS, .csv for a spreadsheet, .edf for EDF+, .fif or .txt for MNE",
    )  # fmt: skip
    parser.add_argument("--reader", metavar="NAME", help="this reader's marks alone")


def run(options: argparse.Namespace) -> None:
    recording = open_recording(options.file)
    with require_review(options.file) as review:
        if options.reader and options.reader not in review.readers():
            raise SharpwaveError(
                f"The review has no reader {options.reader}; "
                f"it has {', '.join(review.readers()) or 'none'}."
            )
        marks = list(review.marks_of(options.reader)) if options.reader else review.all_marks()
    write_marks(options.output, marks, recording)
    print(f"{options.output}: {len(marks)} marks")
