"""One declaration of a setting, from which its form field, its flag and its docs row come."""

import math
from dataclasses import dataclass

from sharpwave.algorithms.errors import SharpwaveError

Value = bool | int | float | str

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """A detector's setting; it has the type of its default.

    `label` names the form field. With `{}` in it, it is a sentence around the value.
    """

    name: str
    default: Value
    label: str
    help: str = ""
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def check(self, value: Value) -> Value:
        """The value, or its text, in this parameter's type."""
        if isinstance(self.default, bool):
            if (truth := _TRUTHS.get(str(value).lower())) is None:
                raise self._refuse(value, "yes or no")
            return truth
        if isinstance(self.default, str):
            if self.choices and value not in self.choices:
                raise self._refuse(value, f"one of {', '.join(self.choices)}")
            return str(value)
        try:
            number = float(value)
        except ValueError:
            raise self._refuse(value, "a number") from None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise self._refuse(value, f"from {self.low:g} to {self.high:g} {self.unit}".strip())
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise self._refuse(value, "a whole number")
        return int(number)

    def _refuse(self, value: Value, wanted: str) -> SharpwaveError:
        return SharpwaveError(f"The setting {self.name} must be {wanted}, not {value}.")
