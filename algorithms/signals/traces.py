"""One row of a page, and how it is derived from the stored channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.recording import Channel

_OLD_SPELLING = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


@dataclass(frozen=True)
class Trace:
    """Channel `active` minus the mean of the `references`.

    Neighbouring rows of one `group` are drawn together. `side` is "left", "right" or empty.
    `pair` is how a montage of the user's own would name this row. Every other intracranial shaft
    is `tinted`.
    """

    label: str
    kind: str
    active: int
    references: tuple[int, ...] = ()
    group: str = ""
    side: str = ""
    bad: bool = False
    gain: float = 1.0
    pair: tuple[str, str] = ("", "")
    tinted: bool = False

    @property
    def electrodes(self) -> tuple[int, ...]:
        """The channels that the row is named after."""
        return (self.active, *self.references) if len(self.references) == 1 else (self.active,)


def derive(traces: Sequence[Trace], channels: Sequence[int], data: Floats) -> Floats:
    """Traces × samples from `data`, whose rows are `channels`.

    A channel without signal drops out of a mean, so it blanks only the rows named after it.
    """
    row_of = {channel: row for row, channel in enumerate(channels)}
    out = data[[row_of[trace.active] for trace in traces]]
    means: dict[tuple[int, ...], Floats] = {}
    for row, trace in zip(out, traces, strict=True):
        if len(trace.references) == 1:
            row -= data[row_of[trace.references[0]]]
        elif trace.references:
            if trace.references not in means:
                means[trace.references] = present_mean(data[[row_of[i] for i in trace.references]])
            row -= means[trace.references]
    return out


def present_mean(data: Floats, axis: int = 0) -> Floats:
    """The mean of what is not NaN; NaN where nothing is."""
    count = np.isfinite(data).sum(axis=axis)
    return np.asarray(np.nansum(data, axis=axis) / np.where(count, count, np.nan), data.dtype)


def spelled(electrode: str, channel: Channel) -> str:
    """An electrode's name as this channel's label spells it: T3 or T7."""
    old = _OLD_SPELLING.get(electrode)
    return old if old and re.search(rf"{old}(?!\d)", channel.label, re.IGNORECASE) else electrode


def short_name(channel: Channel) -> str:
    """The electrode or contact, without the words that the vendor put round it."""
    if channel.electrode:
        return spelled(channel.electrode, channel)
    bare = re.sub(
        r"^(S?EEG|ECOG|POL)[ _]+|[- ]+(REF|LE|AVG)$", "", channel.label, flags=re.IGNORECASE
    )
    return bare or channel.label


def side_of(x: float) -> str:
    """The side of a point this far to the right of the midline; none for NaN."""
    return "left" if x < -0.004 else "right" if x > 0.004 else ""
