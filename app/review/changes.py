"""One undoable step in a review."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sharpwave.algorithms.signals.events import Mark


@dataclass(frozen=True)
class Change:
    """Marks taken out and put in, and stored values replaced.

    `values` maps a key to its JSON value before and after; None stands for no value.
    """

    label: str
    removed: Sequence[Mark] = ()
    added: Sequence[Mark] = ()
    values: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)

    def inverse(self) -> "Change":
        values = {key: (after, before) for key, (before, after) in self.values.items()}
        return Change(f"Undo {self.label}", self.added, self.removed, values)

    def __bool__(self) -> bool:
        return set(self.removed) != set(self.added) or any(a != b for a, b in self.values.values())
