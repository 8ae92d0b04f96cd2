import numpy as np
from scipy import signal

from sharpwave.algorithms.features.segments import Cut, SegmentReader, detrend, rereference
from sharpwave.algorithms.signals.recording import ArrayRecording, Channel

SCALP = [Channel(name, "eeg", 256, name) for name in ("F7", "F8", "Cz", "A1", "A2")]


def test_each_side_takes_its_own_ear_and_the_midline_both():
    data = np.array([[10.0], [20], [30], [2], [4]])
    assert rereference(data.copy(), SCALP, ears=True).ravel().tolist() == [8, 16, 27, 0, 0]
    assert rereference(data[:4].copy(), SCALP[:4], ears=True).sum() == 0


def test_a_missing_channel_stays_out_of_the_average_and_depth_is_left_alone():
    data = np.array([[1.0], [2], [3], [np.nan], [6], [50]])
    found = rereference(data, [*SCALP, Channel("H1", "seeg", 256)], ears=False)
    np.testing.assert_array_equal(found.ravel(), [-2, -1, 0, np.nan, 3, 50])


def test_detrend_equals_scipys():
    data = np.random.default_rng(0).standard_normal((3, 2, 96))
    np.testing.assert_allclose(detrend(data), signal.detrend(data), atol=1e-12)


def test_segments_are_centred_on_the_peak_whatever_the_order_and_unit():
    data = np.random.default_rng(0).standard_normal((5, 60 * 256))
    peaks = np.array([41.0, 3.0, 3.5, 0.0, 59.99, 25.0])
    data[0, [41 * 256, 3 * 256]] = 100
    recordings = [ArrayRecording(data * unit, SCALP, gaps=[(20, 30)]) for unit in (1, 1e-6)]
    plain, tiny = (SegmentReader(one, range(5), Cut()).read(peaks) for one in recordings)
    assert plain.shape == (6, 5, 96)
    assert plain[:2, 0].argmax(axis=1).tolist() == [32, 32]
    assert not plain[5].any()
    np.testing.assert_allclose(plain, tiny, atol=1e-3)
