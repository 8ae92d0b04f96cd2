"""Channel lists, as every reader reports them."""

from collections.abc import Sequence

from sharpwave.algorithms.signals.labels import settle_kinds
from sharpwave.algorithms.signals.recording import INTRACRANIAL_KINDS, Channel


def listed(names: Sequence[str]) -> str:
    """Names for a sentence; a long list is cut short."""
    if len(names) > 5:
        return f"{', '.join(names[:4])} and {len(names) - 4} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def typed_by_label(channels: Sequence[Channel], warnings: list[str]) -> list[Channel]:
    """The channels of a file that states no types, with a warning where depth was guessed."""
    settled = settle_kinds(channels)
    pairs = zip(channels, settled, strict=True)
    if guessed := [new.label for old, new in pairs if old.kind != new.kind in INTRACRANIAL_KINDS]:
        warnings.append(
            f"{listed(guessed)} are taken for intracranial contacts from their labels; "
            "change their type if they are not."
        )
    return settled
