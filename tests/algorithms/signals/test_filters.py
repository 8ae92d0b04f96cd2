import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from sharpwave.algorithms.signals.filters import Filters, read_filtered
from sharpwave.algorithms.signals.recording import ArrayRecording, Channel


def recording_of(data, rate, electrode=None, **options):
    data = np.atleast_2d(data).astype(np.float32)
    return ArrayRecording(data, [Channel("x", "eeg", rate, electrode)] * len(data), **options)


def response(frequency, rate, filters):
    """The complex gain at one frequency."""
    wave = np.cos(2 * np.pi * frequency * np.arange(40 * rate) / rate)
    out = read_filtered(recording_of(wave, rate), 20, 30, [0], filters)
    return 2 * (out.data[0] * np.exp(-2j * np.pi * frequency * out.times))[:-1].mean()


@pytest.mark.parametrize("low", [0.1, 0.5, 1, 5])
@pytest.mark.parametrize("frequency", [0.5, 1, 10])
def test_lf_is_the_amplifiers_rc_circuit(low, frequency):
    _, [expected] = signal.freqs(*signal.butter(1, low, "high", analog=True), [frequency])
    assert response(frequency, 256, Filters(low)) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("rate", "high"), [(200, 70), (256, 35), (2048, 70), (5000, 15)])
@pytest.mark.parametrize("share", [0.2, 1, 1.3])
def test_hf_has_a_butterworth_gain_and_no_delay(rate, high, share):
    _, [expected] = signal.freqs(*signal.butter(4, 1, analog=True), [share])
    assert response(share * high, rate, Filters(high=high)) == pytest.approx(
        abs(expected), abs=0.02
    )


@pytest.mark.parametrize("mains", [50, 60])
def test_the_notch_takes_the_mains_and_leaves_its_neighbours(mains):
    filters = Filters(notch=mains)
    assert abs(response(mains, 512, filters)) < 1e-3
    assert abs(response(mains + 0.1, 512, filters)) < 0.02
    assert response(mains - 5, 512, filters) == pytest.approx(1, abs=0.01)


def test_filters_above_half_the_rate_do_nothing():
    assert response(20, 100, Filters(None, 70, 60)) == pytest.approx(1, abs=1e-3)


@pytest.fixture(scope="module", params=[128, 2048])
def troubled(request):
    rate = request.param
    data = np.random.default_rng(0).normal(3e-3, 2e-5, (3, 24 * rate))
    data[1, 5 * rate : int(6.3 * rate)] = 0.01
    data[2, 15 * rate] = np.nan
    return recording_of(data, rate, gaps=[(10.2, 11)])


@given(
    start=st.floats(-1, 23),
    length=st.floats(0.05, 5),
    filters=st.sampled_from([Filters(1, 70), Filters(0.3, 35, 50), Filters(None, 15), Filters()]),
)
def test_any_page_is_a_slice_of_the_whole(troubled, start, length, filters):
    whole = read_filtered(troubled, -2, 30, range(3), filters)
    page = read_filtered(troubled, start, start + length, range(3), filters)
    first = round((page.start - whole.start) * whole.rate)
    np.testing.assert_allclose(page.data, whole.data[:, first:][:, : page.data.shape[1]], atol=2e-9)


def test_a_dropout_blanks_only_itself_and_no_edge_shows(troubled):
    out = read_filtered(troubled, 0, 24, range(3), Filters(1, 35, 50))
    missing = np.isnan(out.data).sum(axis=1) / out.rate
    np.testing.assert_allclose(missing, [0.8, 2.1, 0.8], atol=0.03)
    assert np.nanmax(abs(out.data)) < 1e-4  # the offset is 30 times that, the flat stretch 100


@pytest.mark.parametrize(("electrode", "blank"), [("Cz", False), ("T7", True)])
def test_a_reference_stored_as_zeros_is_not_a_dead_electrode(electrode, blank):
    recording = recording_of(np.zeros(2000), 200, electrode)
    assert np.isnan(read_filtered(recording, 2, 4, [0], Filters(1, 70)).data).all() == blank


@pytest.mark.parametrize("rate", [200, 256, 2048])
def test_the_filters_have_settled_at_the_first_sample_and_round_a_gap(rate):
    times = np.arange(12 * rate) / rate
    recording = recording_of(50 + np.cos(2 * np.pi * 50 * times + 1), rate, gaps=[(5.013, 6.027)])
    out = read_filtered(recording, 0, 12, [0], Filters(0.3, None, 50))
    assert np.nanmax(abs(out.data)) < 0.1


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_that_hf_takes_out_leaves_no_spike_at_the_first_sample_or_a_gap(mains):
    times = np.arange(10 * 500) / 500
    hum = 1e-4 * np.sin(2 * np.pi * mains * times + np.arange(6)[:, None])
    channels = [Channel(str(number), "eeg", 500) for number in range(6)]
    recording = ArrayRecording(hum, channels, gaps=[(4, 5)])
    signal = read_filtered(recording, 0, 10, range(6), Filters(1, 15))
    assert np.nanmax(abs(signal.data)) < 1e-6
