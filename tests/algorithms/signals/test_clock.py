from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.clock import Clock

EVENING = Clock(datetime(2020, 2, 28, 23, 59, 58, 250000))


def test_the_clock_passes_midnight_and_elapsed_time_passes_a_day():
    assert (EVENING.text(2, 3), EVENING.date(2)) == ("00:00:00.250", "2020-02-29")
    assert Clock().text(90061.999) == "25:01:01"


@pytest.mark.parametrize(
    ("text", "near", "time"),
    [("0:01", 0, 61.75), ("00:01:00,5", 80000, 86462.25), ("12.5 s", 0, 12.5), ("23:59", 0, 0)],
)
def test_typed_times(text, near, time):
    assert EVENING.parse(text, near, 100_000) == pytest.approx(time)


def test_a_time_outside_the_recording_names_its_limits():
    with pytest.raises(SharpwaveError, match="23:59:58 to 00:09:58"):
        EVENING.parse("12:00", 0, 600)


@given(st.text("0123456789:., s-e", max_size=12))
def test_anything_typed_is_a_time_in_the_recording_or_a_sentence(text):
    try:
        time = EVENING.parse(text, 0, 600)
    except SharpwaveError:
        return
    assert 0 <= time <= 600
