"""Times as the reader sees and types them."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from sharpwave.algorithms.errors import SharpwaveError

_DAY = 86400


@dataclass(frozen=True)
class Clock:
    """The wall clock if the recording states its start, else the time elapsed."""

    origin: datetime | None = None

    @property
    def offset(self) -> float:
        """What the clock shows at the first sample, in seconds."""
        if self.origin is None:
            return 0.0
        midnight = self.origin.replace(hour=0, minute=0, second=0, microsecond=0)
        return (self.origin - midnight).total_seconds()

    def text(self, time: float, decimals: int = 0) -> str:
        ticks = round(max(time + self.offset, 0) * 1e6) // 10 ** (6 - decimals)
        seconds, fraction = divmod(ticks, 10**decimals)
        if self.origin is not None:
            seconds %= _DAY
        whole = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return f"{whole}.{fraction:0{decimals}}" if decimals else whole

    def date(self, time: float) -> str:
        if self.origin is None:
            return "Elapsed time"
        return (self.origin + timedelta(seconds=time)).date().isoformat()

    def parse(self, text: str, near: float, duration: float) -> float:
        """Seconds from the first sample, from "14:05", "14:05:30.5" or a number of seconds.

        Where the recording passes that time of day more than once, it is the one nearest `near`.
        """
        cleaned = text.strip().replace(",", ".").removesuffix("s").strip()
        if re.fullmatch(r"\d{1,9}(\.\d*)?", cleaned):
            times = [float(cleaned)]
        elif match := re.fullmatch(r"(\d{1,4}):([0-5]?\d)(?::([0-5]?\d(?:\.\d*)?))?", cleaned):
            hours, minutes, seconds = (float(part or 0) for part in match.groups())
            time = 3600 * hours + 60 * minutes + seconds - self.offset
            days = int(duration // _DAY) + 2 if self.origin else 1
            times = [time + day * _DAY for day in range(days)]
        else:
            raise SharpwaveError("Type a time such as 14:05:30, or seconds from the start.")
        inside = [max(time, 0) for time in times if -60 < time <= duration]
        if not inside:
            raise SharpwaveError(
                f"The recording runs from {self.text(0)} to {self.text(duration)}."
            )
        return min(inside, key=lambda time: abs(time - near))
