"""The log of unexpected errors. It says where in the code, and nothing about the patient."""

import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.app.folders import user_folder

_LARGEST_LOG = 1_000_000


def log_path() -> Path:
    return user_folder() / "errors.log"


def sentence_for(error: BaseException, doing: str) -> str:
    """What to tell the user about an error in `doing`; an unexpected one is also logged."""
    if isinstance(error, SharpwaveError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{doing} stopped: the computer ran out of memory."
    if isinstance(error, OSError) and error.strerror:
        where = f" ({error.filename})" if error.filename else ""
        return f"{doing} stopped: {error.strerror.lower()}{where}."
    _record(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(".: ")
    return f"{doing} stopped on an unexpected error ({cause[:200]})."


def _record(error: BaseException) -> None:
    # Messages and paths can hold a patient's name, so only types, modules and lines are kept.
    lines = [datetime.now().isoformat(timespec="seconds")]
    seen: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in seen:
        seen.append(link)
        lines.append(f"  {type(link).__name__}")
        lines += [
            f"    {frame.f_globals.get('__name__')}:{line} in {frame.f_code.co_name}"
            for frame, line in traceback.walk_tb(link.__traceback__)
        ]
        link = link.__cause__ or link.__context__
    with suppress(OSError):
        path = log_path()
        if path.exists() and path.stat().st_size > _LARGEST_LOG:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as file:
            file.write("\n".join(lines) + "\n")
