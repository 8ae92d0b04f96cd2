"""How `auto` holds up at other rates, references and channel counts, and off the scalp.

DATA holds hybrid/*_test.edf with their *_test_truth.tsv, and healthy/*.edf. An IED scored 3 to 5
counts as found within 100 ms. Each figure is a mean over the patients.
"""

import argparse
import csv
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from sharpwave.algorithms.detectors import THRESHOLD, detect, detector_class
from sharpwave.algorithms.evaluation.curves import detection_curve
from sharpwave.algorithms.signals.events import IED, Mark
from sharpwave.algorithms.simulation import simulate_depth, simulate_meg
from sharpwave.app.formats import open_recording

sys.path.append(str(Path(__file__).parents[1]))
from support.conditions import CONDITIONS, HANDICAPS, scalp_of

SEEDS = (101, 102, 103)


def truth(path):
    with path.with_name(f"{path.stem}_truth.tsv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["trial_type"] == IED]
    return [Mark(float(row["onset"]), score=int(row["score"])) for row in rows]


def figures(recording, marks):
    events = detect(detector_class("auto")(), recording)
    curve = detection_curve(events, marks, [(0, recording.duration)], least_score=3)
    hits, false = curve.counts_at(THRESHOLD)
    return curve.sensitivity_at(1), hits / max(curve.targets, 1), false / curve.minutes


def row(title, cases, healthy):
    cells = [*np.mean([figures(*case) for case in cases], axis=0)]
    quiet = [(figures(recording, [])[2], recording.duration) for recording in healthy]
    rates, weights = zip(*quiet, strict=True)
    cells.append(np.average(rates, weights=weights))
    print(f"| {title} | {' | '.join(f'{cell:.2f}' for cell in cells)} |", flush=True)


def simulated(simulate, **options):
    """Every simulated IED is a target."""
    for seed in SEEDS:
        patient = simulate(seed, 2, **options)
        yield patient.recording, [replace(mark, score=5) for mark in patient.ieds]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA")
    folder = parser.parse_args().data
    hybrid = [
        (scalp_of(open_recording(path)), truth(path))
        for path in sorted(folder.glob("hybrid/*_test.edf"))
    ]
    healthy = [scalp_of(open_recording(path)) for path in sorted(folder.glob("healthy/*.edf"))]
    print("| Condition | Found at 1 false/min | Found by default | False/min | Without IEDs |")
    print("|---" * 5 + "|")
    for title, change in (CONDITIONS | HANDICAPS).items():
        row(title, ((change(one), marks) for one, marks in hybrid), map(change, healthy))
    quiet = simulate_depth(SEEDS[0], 2, foci=()).recording
    row("simulated stereo-EEG", simulated(simulate_depth), [quiet])
    quiet = simulate_meg(SEEDS[0], 2, spike_nam=0, artefact_nam=0).recording
    row("simulated MEG", simulated(simulate_meg, interval=3, artefact_nam=0), [quiet])


if __name__ == "__main__":
    main()
