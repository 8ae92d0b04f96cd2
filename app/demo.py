"""The simulated patient that `sharpwave demo` opens."""

from pathlib import Path

from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.app.folders import user_folder

NAME = "simulated-patient.edf"
NOTICE = (
    "This patient is simulated. FOL and FOR are foramen ovale contacts, and some of their IEDs "
    "do not show on the scalp. Press Ctrl+D to detect, then score with 1 to 5, or 0 to reject."
)


def demo_recording(progress: Progress = ignore) -> Path:
    """The demo's file. It is made once, so that its review lasts."""
    path = user_folder("demo") / NAME
    if not path.exists():
        write_demo(path, progress)
    return path


def write_demo(path: Path, progress: Progress = ignore) -> None:
    """Write the recording, and its true marks beside it."""
    from sharpwave.algorithms.simulation import simulate_patient
    from sharpwave.app.formats import write_marks, write_recording

    progress(0.1)
    patient = simulate_patient(minutes=10)
    progress(0.8)
    write_recording(path, patient.recording, simulated=True)
    write_marks(path.with_name(f"{path.stem}_truth.tsv"), patient.marks, patient.recording)
