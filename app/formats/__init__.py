"""Recordings, marks and detections on disk."""

from sharpwave.app.formats.edf_export import write_recording
from sharpwave.app.formats.marks import read_marks, write_events, write_marks
from sharpwave.app.formats.recordings import open_recording

__all__ = ["open_recording", "read_marks", "write_events", "write_marks", "write_recording"]
