"""How large each kind of channel is drawn, and through which filters."""

from collections.abc import Mapping
from dataclasses import dataclass

from sharpwave.algorithms.signals.filters import Filters

SENSITIVITIES = (
    *(0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70),
    *(100, 150, 200, 300, 500, 1000, 2000, 5000),
)


@dataclass(frozen=True)
class Scale:
    """`sensitivity` is in the kind's unit for each millimetre."""

    sensitivity: float
    filters: Filters


DEFAULT_SCALES: Mapping[str, Scale] = {
    "eeg": Scale(7, Filters(1, 70)),
    "seeg": Scale(50, Filters(1, 100)),
    "ecog": Scale(50, Filters(1, 100)),
    "mag": Scale(200, Filters(1, 70)),
    "grad": Scale(50, Filters(1, 70)),
    "eog": Scale(20, Filters(0.5, 35)),
    "emg": Scale(20, Filters(10, 100)),
    "ecg": Scale(150, Filters(1, 70)),
}
"""Channels of any other kind are drawn unfiltered, fitted to their row."""

KIND_NAMES = {
    "eeg": "Scalp EEG",
    "seeg": "Depth",
    "ecog": "Subdural",
    "mag": "Magnetometers",
    "grad": "Gradiometers",
    "ecg": "ECG",
    "eog": "EOG",
    "emg": "EMG",
    "resp": "Respiration",
    "ref_meg": "MEG reference",
    "stim": "Trigger",
    "misc": "Other",
}


def display_unit(kind: str) -> tuple[str, float]:
    """The unit that clinicians use for this kind, and its size in SI units."""
    return {"mag": ("fT", 1e-15), "grad": ("fT/cm", 1e-13)}.get(kind, ("µV", 1e-6))
