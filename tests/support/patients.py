"""Short simulated patients, made once for the whole test run. Do not change their data."""

from functools import cache

from sharpwave.algorithms.simulation import (
    simulate_depth,
    simulate_meg,
    simulate_patient,
    simulate_seizures,
)


@cache
def scalp_patient(seed=0, minutes=2.0, **options):
    """Two temporal foci, 20 IEDs a minute; scalp, foramen ovale contacts and ECG at 256 Hz."""
    return simulate_patient(seed, minutes, **{"ieds_per_minute": 20} | options)


@cache
def meg_patient(seed=0, minutes=0.75, **options):
    """306 channels at 250 Hz, a spike each second from one of three sources."""
    return simulate_meg(seed, minutes, **options)


@cache
def depth_patient(seed=0, minutes=1.0, **options):
    """128 contacts at 512 Hz, 36 IEDs a minute from three foci."""
    return simulate_depth(seed, minutes, **{"ieds_per_minute": 36} | options)


@cache
def seizure_patient(seed=0, minutes=8.0, **options):
    """21 electrodes and ECG at 200 Hz, with five seizures of 22 to 43 s."""
    return simulate_seizures(seed, minutes, **options)
