"""Train each IED method on 300 IEDs of a simulated patient, 19 channels: time, memory and Cancel.

The limits are 30 s and 2 GB. The peer is tensorly's CP-ALS, of rank 4, on the same 300 segments.
"""

import argparse
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from sharpwave.algorithms.detectors import Example, detector_class
from sharpwave.algorithms.evaluation.study import SEGMENT_METHODS
from sharpwave.algorithms.features.segments import Cut, SegmentReader
from sharpwave.algorithms.simulation import simulate_patient
from sharpwave.algorithms.tensors.smlrat import DECOMPOSITIONS
from sharpwave.app.formats import open_recording, write_recording

IEDS, SECONDS, GIGABYTES = 300, 30, 2
CASES = {name: (name, {}) for name in (*SEGMENT_METHODS, "adaptive")}
CASES |= {f"smlrat {each}": ("smlrat", {"decomposition": each}) for each in [*DECOMPOSITIONS][1:]}
CASES["smlrat both classes"] = ("smlrat", {"both_classes": True})


def example_of(path, marks):
    recording = open_recording(path)
    scalp = [
        index
        for index, channel in enumerate(recording.channels)
        if channel.kind == "eeg" and channel.electrode not in ("A1", "A2")
    ]
    assert (len(scalp), len(marks)) == (19, IEDS)
    return Example(recording, scalp, marks, [(0, marks[-1].onset + 0.5)])


def train(path, marks, name, settings):
    """In a new process, so that imports count and memory is its own."""
    process, peak, reports = psutil.Process(), [0], []

    def watch():
        while True:
            peak[0] = max(peak[0], process.memory_info().rss)
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    example = example_of(path, marks)
    wall, cpu = time.perf_counter(), time.process_time()
    detector_class(name)(**settings).fit([example], lambda _: reports.append(time.process_time()))
    # Cancel acts at the next report of progress.
    wait = np.diff([cpu, *reports]).max()
    return time.perf_counter() - wall, time.process_time() - cpu, peak[0] / 1e9, wait


def peer(path, marks):
    from tensorly.decomposition import parafac

    example = example_of(path, marks)
    reader = SegmentReader(example.recording, example.channels, Cut())
    segments = reader.read(np.array([mark.onset for mark in marks])).astype(float)
    start = time.process_time()
    parafac(segments, 4, init="random", n_iter_max=300, tol=1e-12, random_state=0)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}")
    cases, failed = parser.parse_args().cases or CASES, False
    with tempfile.TemporaryDirectory() as folder:
        patient, path = simulate_patient(minutes=16, ieds_per_minute=20), Path(folder, "p.edf")
        write_recording(path, patient.recording)
        marks = patient.ieds[:IEDS]
        usual = peer(path, marks)
        print(f"tensorly's CP-ALS: {usual:.1f} s of CPU\n")
        print("| Method | Seconds | CPU seconds | Against CP-ALS | Peak GB | Cancel within, s |")
        print("|---|---|---|---|---|---|")
        for case in cases:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                wall, cpu, peak, wait = pool.submit(train, path, marks, *CASES[case]).result()
            row = f"{wall:.1f} | {cpu:.1f} | {cpu / usual:.1f} | {peak:.2f} | {wait:.1f}"
            print(f"| {case} | {row} |", flush=True)
            failed |= wall > SECONDS or peak > GIGABYTES
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
