"""The detector contract, the registry and the runner."""

from sharpwave.algorithms.detectors.contract import THRESHOLD, Chunk, Detector, Example, Model, Scan
from sharpwave.algorithms.detectors.parameters import Parameter
from sharpwave.algorithms.detectors.registry import detector_class, detector_names
from sharpwave.algorithms.detectors.running import detect

__all__ = [
    "THRESHOLD",
    "Chunk",
    "Detector",
    "Example",
    "Model",
    "Parameter",
    "Scan",
    "detect",
    "detector_class",
    "detector_names",
]
