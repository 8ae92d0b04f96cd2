"""The experiment of Kleeva et al. (2022) on simulated MEG: spikes of 70 nAm, artefacts of 0 to 140.

Each figure is the mean over the simulations, with its standard deviation. The ROC curve is over
windows of 250 ms, each scored by its most confident event; a spike is found within 100 ms.
"""

import argparse
from collections import defaultdict

import numpy as np
from sklearn.metrics import roc_auc_score

from sharpwave.algorithms.detectors import detect, detector_class
from sharpwave.algorithms.evaluation.curves import detection_curve
from sharpwave.algorithms.simulation import simulate_meg

ARTEFACTS = (0, 35, 70, 105, 140)
WINDOW = 0.25
TEMPLATES = 6  # the first spikes serve as templates, so no method is scored on them


def detectors(patient):
    """The baselines have low thresholds, so that their curves reach far."""
    examples = " ".join(f"{mark.onset:.3f}" for mark in patient.ieds[:TEMPLATES])
    settings = {
        "fpcm": {"scales": "most events"},
        "fpcm by fit": {"scales": "most events", "rank": "fit alone"},
        "wavelet": {"threshold": 3},
        "template": {"examples": examples, "correlation": 0.8},
        "amplitude": {"threshold": 3},
        "auto": {},
    }
    return {name: detector_class(name.split()[0])(**chosen) for name, chosen in settings.items()}


def areas(events, patient):
    start, stop = patient.ieds[TEMPLATES].onset - WINDOW, patient.recording.duration
    scores, spikes = np.zeros((2, round(stop / WINDOW) + 1))
    for event in events:
        window = round(event.onset / WINDOW)
        scores[window] = max(scores[window], event.confidence)
    spikes[[round(mark.onset / WINDOW) for mark in patient.ieds]] = 1
    first = round(start / WINDOW)
    curve = detection_curve(events, patient.ieds, [(start, stop)])
    return roc_auc_score(spikes[first:], scores[first:]), curve.average_precision


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--simulations", type=int, default=3)
    parser.add_argument("--minutes", type=float, default=1.5)
    options = parser.parse_args()
    results = defaultdict(lambda: defaultdict(list))
    for moment in ARTEFACTS:
        for seed in range(options.simulations):
            patient = simulate_meg(seed, options.minutes, artefact_nam=moment)
            recording = patient.recording
            for kind in ("grad", "mag"):
                rows = [i for i, channel in enumerate(recording.channels) if channel.kind == kind]
                for name, detector in detectors(patient).items():
                    events = detect(detector, recording, rows)
                    results[kind, moment][name].append(areas(events, patient))
    for column, title in enumerate(("Area under the ROC curve", "Average precision")):
        names = list(results["grad", 0])
        print(f"\n{title}\n\n| Sensors | Artefacts, nAm | {' | '.join(names)} |")
        print("|---" * (2 + len(names)) + "|")
        for (kind, moment), row in sorted(results.items()):
            values = [np.array(row[name])[:, column] for name in names]
            cells = " | ".join(f"{each.mean():.2f} ± {each.std():.2f}" for each in values)
            print(f"| {kind} | {moment} | {cells} |")


if __name__ == "__main__":
    main()
