"""Recordings, marks, detections and models on disk."""

from sharpwave.app.formats.edf_export import write_recording
from sharpwave.app.formats.mark_export import write_events, write_marks
from sharpwave.app.formats.mark_text import annotation_marks
from sharpwave.app.formats.marks import read_events, read_marks
from sharpwave.app.formats.models import load_model, save_model
from sharpwave.app.formats.opening import open_recording

__all__ = [
    "annotation_marks",
    "load_model",
    "open_recording",
    "read_events",
    "read_marks",
    "save_model",
    "write_events",
    "write_marks",
    "write_recording",
]
