from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sharpwave.algorithms.signals.filters import Filters, Signal
from sharpwave.algorithms.signals.montages import AS_RECORDED, list_montages
from sharpwave.algorithms.signals.pages import Page, prepare_page, thin
from sharpwave.algorithms.signals.recording import ArrayRecording, Channel
from sharpwave.algorithms.signals.scales import Scale

TIMES = np.arange(4000) / 200


def page_of(recording, **options):
    return prepare_page(recording, 5, 15, list_montages(recording.channels)[AS_RECORDED], **options)


@given(st.integers(1, 3000), st.integers(1, 100))
def test_thinning_keeps_the_extremes_of_every_column(length, columns):
    data = np.random.default_rng(length).normal(size=length)
    times, values = thin(Signal(0, 1, data), columns)
    assert len(values) <= 2 * columns
    assert (np.diff(times) >= 0).all()
    edges = np.arange(columns + 1) * length // columns
    for low, high in pairwise(edges):
        if high > low:
            drawn = values[(times >= low) & (times < high)]
            assert (drawn.min(), drawn.max()) == (data[low:high].min(), data[low:high].max())


def test_each_kind_has_its_own_filters_and_a_constant_oximeter_is_no_dropout():
    wave = 1e-3 + 1e-4 * np.sin(2 * np.pi * 40 * TIMES)
    channels = [Channel("a", "eeg", 200), Channel("b", "emg", 200), Channel("c", "misc", 200)]
    recording = ArrayRecording(np.array([wave, wave, np.full(4000, 97)]), channels)
    page = page_of(recording, scales={"eeg": Scale(7, Filters(1, 15)), "emg": Scale(7, Filters())})
    assert abs(page.signal(0).data).max() < 3e-6
    np.testing.assert_allclose(page.signal(1).data, wave[1000:3001] - 1e-3, atol=1e-7)
    assert (page.signal(2).data == 97).all()


def test_the_files_projector_is_applied():
    noise, spike = np.sin(2 * np.pi * 9 * TIMES), np.exp(-(((TIMES - 10) / 0.02) ** 2))
    data = 1e-12 * np.array([50 * noise + spike, 50 * noise - spike])
    channels = [Channel(name, "mag", 200, unit="T") for name in "ab"]
    shown = page_of(ArrayRecording(data, channels, projector=np.eye(2) - 0.5)).signal(0)
    assert shown.times[shown.data.argmax()] == pytest.approx(10)
    assert abs(shown.data).max() < 1.1e-12


@pytest.mark.parametrize("sign", [1, -1])
def test_a_mark_snaps_to_the_spike_and_not_up_the_slow_wave(sign):
    slow = 3 * np.sin(2 * np.pi * (TIMES - 10))
    spike = sign * np.exp(-(((TIMES - 10) / 0.012) ** 2))
    page = Page(0, 20, [([0, 1, 2], Signal(0, 200, np.array([slow, slow + spike, slow * np.nan])))])
    assert page.peak([0, 1, 2], 10.04) == (pytest.approx(10, abs=0.006), 1)
    assert page.peak([2], 10.04) == (10.04, 2)
