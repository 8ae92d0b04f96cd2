"""Simulated patients with known answers."""

from sharpwave.algorithms.simulation.patient import Patient
from sharpwave.algorithms.simulation.scalp import simulate_patient

__all__ = ["Patient", "simulate_patient"]
