"""What the commands share: a detector's flags, input channels and a progress line."""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from sharpwave.algorithms.detectors import Detector, detector_names
from sharpwave.algorithms.detectors.inputs import default_channels, named_channels
from sharpwave.algorithms.detectors.parameters import Parameter, Value
from sharpwave.algorithms.progress import Progress
from sharpwave.algorithms.signals.recording import Recording

_SETTING = "setting:"


def peek(given: Sequence[str], flag: str) -> str | None:
    """One flag's value, ahead of the parsing that depends on it."""
    parser = argparse.ArgumentParser("sharpwave", add_help=False, allow_abbrev=False)
    parser.add_argument(flag, dest="value")
    value: str | None = parser.parse_known_args(given)[0].value
    return value


def add_detector_options(parser: argparse.ArgumentParser, detector: type[Detector]) -> None:
    parser.add_argument(
        "--detector",
        metavar="NAME",
        help=f"one of {', '.join(detector_names())}; with --help, its settings are listed",
    )
    parser.add_argument(
        "--channels",
        type=lambda text: text.split(","),
        metavar="A,B,...",
        help="input channels: labels, or scalp, intracranial or meg (default: the most numerous)",
    )
    group = parser.add_argument_group(f"settings of {detector.name}", _literal(detector.summary))
    for parameter in detector.parameters:
        add = partial(
            group.add_argument,
            dest=_SETTING + parameter.name,
            metavar="X",
            help=_literal(
                f"{parameter.label.replace('{}', 'X')}. {parameter.help} "
                f"({parameter.allowed}; default {parameter.default})"
            ),
        )
        try:
            add(flag(parameter))
        except argparse.ArgumentError:  # a plug-in's setting is named like one of our flags
            add(f"--{detector.name}{flag(parameter)[1:]}")


def flag(parameter: Parameter) -> str:
    return f"--{parameter.name.replace('_', '-')}"


def given_settings(options: argparse.Namespace) -> dict[str, Value]:
    return {
        name.removeprefix(_SETTING): value
        for name, value in vars(options).items()
        if name.startswith(_SETTING) and value is not None
    }


def chosen_channels(
    recording: Recording, detector: Detector, names: Sequence[str] | None
) -> list[int]:
    return named_channels(recording, names) if names else default_channels(recording, detector)


def warn(name: str, sentences: Sequence[str]) -> None:
    for sentence in sentences:
        print(f"sharpwave: {name}: {sentence}", file=sys.stderr)


@contextmanager
def progress_line(title: str) -> Iterator[Progress]:
    """A percentage that rewrites itself, where a person is watching."""
    shown = 0.0

    def report(share: float) -> None:
        nonlocal shown
        if sys.stderr.isatty() and time.monotonic() - shown > 0.2:
            shown = time.monotonic()
            print(f"\r{title}: {share:4.0%}", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown:
            print("\r" + " " * (len(title) + 6) + "\r", end="", file=sys.stderr, flush=True)


def _literal(text: str) -> str:
    return text.replace("%", "%%")
