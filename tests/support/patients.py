"""Short simulated patients, made once for the whole test run. Do not change their data."""

from functools import cache

from sharpwave.algorithms.simulation import simulate_patient


@cache
def scalp_patient(seed=0, minutes=2.0, **options):
    """Two temporal foci, 20 IEDs a minute; scalp, foramen ovale contacts and ECG at 256 Hz."""
    return simulate_patient(seed, minutes, **{"ieds_per_minute": 20} | options)
