"""Recordings, events, filters, montages and pages."""

from sharpwave.algorithms.signals.events import Event, Mark
from sharpwave.algorithms.signals.recording import Annotation, ArrayRecording, Channel, Recording

__all__ = ["Annotation", "ArrayRecording", "Channel", "Event", "Mark", "Recording"]
