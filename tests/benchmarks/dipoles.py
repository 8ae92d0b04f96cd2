"""Errors of single-event dipoles at a peak signal-to-noise ratio of 10, beside MNE's fit_dipole.

The sources lie off the scanning grid; _dipole_truth.py describes the simulation.
"""

import argparse
import time

import mne
import numpy as np
from _dipole_truth import RATE, THREE, errors_mm, random_sources, record

from sharpwave.algorithms.signals.positions import channel_positions
from sharpwave.algorithms.sources import Localiser, find_zones, sphere_head

TARGETS = {"meg": ("306-channel MEG", 10), "eeg": ("19-channel EEG", 20)}
PEER_EVENTS = 30


def peer_errors(recording, head, peaks, sources):
    """MNE's least-squares dipole at the peak, in the same sphere, filtered alike."""
    info = recording.mne_info
    if info is None:
        info = mne.create_info([one.label for one in recording.channels], RATE, "eeg")
        for sensor, place in zip(info["chs"], channel_positions(recording.channels), strict=True):
            sensor["loc"][:6] = [*place, 0, 0, 0]
    raw = mne.io.RawArray(recording.data, info).filter(5, 40)
    if recording.mne_info is None:
        raw.set_eeg_reference(projection=True)
    noise = mne.cov.regularize(mne.compute_raw_covariance(raw, tmax=9.5), raw.info)
    fields = mne.EvokedArray(raw.get_data()[:, np.rint(peaks * RATE).astype(int)], raw.info)
    sphere = mne.make_sphere_model(head.sphere.centre, head.sphere.radius)
    return 1000 * np.linalg.norm(mne.fit_dipole(fields, noise, sphere)[0].pos - sources, axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=5, help="recordings with three sources")
    options = parser.parse_args()
    mne.set_log_level("error")
    for kind, (title, target) in TARGETS.items():
        sources = random_sources(np.random.default_rng(1), options.events)
        recording, peaks = record(kind, sources)
        head = sphere_head(recording)
        localiser, started = Localiser(recording, head, peaks), time.process_time()
        errors = errors_mm(localiser, peaks, sources)
        each = (time.process_time() - started) / len(peaks)
        print(
            f"{title}: median {np.median(errors):.1f} mm (target {target}), "
            f"90% within {np.quantile(errors, 0.9, method='higher'):.1f} mm, "
            f"{1000 * each:.0f} ms an event"
        )
        ours = np.median(errors[:PEER_EVENTS])
        peer = np.median(peer_errors(recording, head, peaks[:PEER_EVENTS], sources[:PEER_EVENTS]))
        print(f"  first {PEER_EVENTS}: {ours:.1f} mm, MNE {peer:.1f} mm, ratio {ours / peer:.2f}")
        counts, misses = [], []
        for seed in range(options.seeds):
            recording, peaks = record(kind, np.tile(THREE, (20, 1)), seed)
            zones = find_zones(Localiser(recording, head, peaks).each(peaks))
            centres = np.array([zone.centre for zone in zones])
            counts.append(len(zones))
            misses += [np.linalg.norm(centres - source, axis=1).min() for source in THREE]
        print(f"  zones from three sources: {counts}, centres within {1000 * max(misses):.1f} mm")


if __name__ == "__main__":
    main()
