"""Opening, reading and exporting a day of EEG beside MNE, and refusing headers that overclaim.

The day is the scalp load, exported as EDF+ with 100,000 marks. Times are processor times.
"""

import argparse
import sys
import tempfile
import time
import tracemalloc
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np
from _loads import add_option, load

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import Mark
from sharpwave.app.formats import open_recording, read_marks, write_marks, write_recording

sys.path.append(str(Path(__file__).parents[1]))
from support.claims import CLAIMS, overclaiming

MARKS = 100_000


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def peak(work):
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def refusals(folder):
    seconds, memory = [], []
    for index, (name, change, _) in enumerate(CLAIMS):
        (folder / str(index)).mkdir()
        path = overclaiming(folder / str(index), name, change)

        def refuse(path=path):
            with suppress(SharpwaveError):
                open_recording(path)
                raise SystemExit(f"{path.name} was opened.")

        seconds.append(timed(refuse)[1])
        memory.append(peak(refuse))
    print(f"{len(CLAIMS)} overclaiming headers: at most {max(seconds):.2f} s, {max(memory):.1f} MB")


def compare(title, ours, theirs):
    print(f"{title}: {ours * 1e3:.2f} ms, MNE {theirs * 1e3:.2f} ms, ratio {ours / theirs:.2g}")


def day(source, folder):
    recording, path = open_recording(source), folder / "day.edf"
    marks = [Mark(n * 221 / 256, score=n % 5 + 1, channels=("F7",)) for n in range(MARKS)]
    print(f"export as EDF+: {timed(lambda: write_recording(path, recording, marks))[1]:.1f} s")
    ours, opening = timed(lambda: open_recording(path))
    raw, theirs = timed(lambda: mne.io.read_raw_edf(path, verbose="error"))
    compare("open", opening, theirs)
    compare("open and read annotations", opening + timed(lambda: ours.annotations)[1], theirs)
    starts = np.random.default_rng(0).integers(0, 86000, 300).tolist()
    pages = timed(lambda: [ours.read(at, at + 10).shape for at in starts])[1]
    theirs = timed(lambda: [raw.get_data(None, 256 * at, 256 * (at + 10)).shape for at in starts])[
        1
    ]
    compare("read 10 s anywhere", pages / len(starts), theirs / len(starts))
    table = folder / "marks.tsv"
    writing = timed(lambda: write_marks(table, marks, ours))[1]
    read, reading = timed(lambda: read_marks(table, ours))
    assert read == marks
    print(f"{MARKS:,} marks as a table: written in {writing:.1f} s, read in {reading:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_option(parser)
    scalp = load(parser.parse_args().loads, "scalp")
    with tempfile.TemporaryDirectory(dir=scalp.parent) as name:
        refusals(Path(name))
        day(scalp, Path(name))
