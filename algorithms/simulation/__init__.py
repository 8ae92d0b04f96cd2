"""Simulated patients with known answers."""

from sharpwave.algorithms.simulation.depth import simulate_depth
from sharpwave.algorithms.simulation.meg import simulate_meg
from sharpwave.algorithms.simulation.patient import Patient
from sharpwave.algorithms.simulation.scalp import simulate_patient
from sharpwave.algorithms.simulation.seizures import simulate_seizures

__all__ = ["Patient", "simulate_depth", "simulate_meg", "simulate_patient", "simulate_seizures"]
