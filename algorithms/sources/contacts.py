"""How often each intracranial contact takes part in an event."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sharpwave.algorithms.signals.labels import contact, short_label
from sharpwave.algorithms.signals.recording import INTRACRANIAL_KINDS, Channel


@dataclass(frozen=True)
class Contact:
    """`leading` counts the events that are strongest here, `involved` all that show here."""

    name: str
    leading: int
    involved: int
    bad: bool = False


@dataclass(frozen=True)
class Shaft:
    name: str
    contacts: Sequence[Contact]


def count_by_contact(channels: Sequence[Channel], events: Iterable[Sequence[str]]) -> list[Shaft]:
    """Every shaft and strip, in the file's order. An event is its labels, strongest first."""
    inside = {one.label: one for one in channels if one.kind in INTRACRANIAL_KINDS}
    leading: Counter[str] = Counter()
    involved: Counter[str] = Counter()
    for labels in events:
        own = [label for label in labels if label in inside]
        leading.update(own[:1])
        involved.update(set(own))
    shafts: dict[str, list[tuple[int, Contact]]] = {}
    for label, channel in inside.items():
        name = short_label(label)
        # A channel that is already bipolar goes with the shaft of its first contact.
        shaft, number = contact(label) or contact(name.partition("-")[0]) or ("Other", 0)
        counted = Contact(name, leading[label], involved[label], channel.bad)
        shafts.setdefault(shaft, []).append((number, counted))
    return [
        Shaft(shaft, [counted for _, counted in sorted(pairs, key=lambda pair: pair[0])])
        for shaft, pairs in shafts.items()
    ]
