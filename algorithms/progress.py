"""Progress and cancellation, through one callback."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told the share done, 0 to 1, several times a second. It raises `Cancelled` to stop the work."""


def ignore(share: float) -> None:
    """The callback for work that nobody watches."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """The callback for a step that covers `start` to `stop` of the whole."""
    return lambda share: progress(start + share * (stop - start))
