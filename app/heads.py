"""The head model that a review asks for: a fitted sphere, or the user's own forward model."""

from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.signals.recording import Recording
from sharpwave.algorithms.sources.heads import Head, forward_head, sphere_head
from sharpwave.app.formats.disk import parsing

FORWARD = "forward"
"""The review's key for the path of an MNE forward model."""


def head_model(recording: Recording, forward: str | None, progress: Progress = ignore) -> Head:
    if not forward:
        return sphere_head(recording, progress)
    import mne

    path = Path(forward)
    if not path.is_file():
        raise SharpwaveError(f"The forward model {path.name} is no longer in {path.parent}.")
    with parsing(path, "an MNE forward model"):
        solution = mne.read_forward_solution(path, verbose="error")
    return forward_head(recording, solution, path.name)
