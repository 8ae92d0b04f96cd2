import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PyQt6.QtCore import QRect
from PyQt6.QtGui import QColor, QImage

from sharpwave.widgets.envelope import column_ranges, fill_columns


@given(st.integers(2, 900), st.integers(1, 40))
def test_each_column_spans_the_line_that_passes_through_it(length, columns):
    data = np.random.default_rng(length).normal(size=(1, length)).astype(np.float32)
    edges = np.linspace(0.3, length - 1.1, columns + 1)
    low, high = column_ranges(data, edges)
    for column in range(columns):
        left, right = edges[column : column + 2]
        at = [left, right, *range(int(left) + 1, int(right) + 1)]
        line = np.interp(at, np.arange(length), data[0])
        np.testing.assert_allclose(
            [low[0, column], high[0, column]], [line.min(), line.max()], atol=1e-5
        )


def test_ink_stays_in_its_box_and_out_of_gaps(qapp):
    image = QImage(6, 12, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    top, bottom = np.array([[[3.5, -50, np.nan, 40]], [[6.1, 50, np.nan, 45]]], np.float32)
    fill_columns(image, QRect(1, 2, 4, 8), top, bottom, [QColor("black")], QColor("white"))
    ink = np.array([[255 - image.pixelColor(x, y).red() for y in range(12)] for x in range(6)])
    np.testing.assert_allclose(ink[1, 3:7] / ink.max(), [0.5, 1, 1, 0.1], atol=0.07)
    assert np.flatnonzero(ink[2]).tolist() == list(range(2, 10))
    assert not ink[[0, 3, 4, 5]].any()
