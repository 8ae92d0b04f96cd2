import numpy as np
import pytest
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QImage, QPainter
from support.patients import depth_patient, meg_patient, scalp_patient

from sharpwave.algorithms.signals.positions import channel_positions
from sharpwave.widgets.field_map import FieldMap, paint_field


def painted(channels, values):
    image = QImage(200, 214, QImage.Format.Format_RGB32)
    image.fill(0xFFFFFF)
    with QPainter(image) as painter:
        return paint_field(painter, QRectF(image.rect()), channels, values), image


def test_a_left_frontal_negativity_is_blue_at_the_top_left(qapp):
    channels = scalp_patient().recording.channels[:19]
    x, y, _ = channel_positions(channels).T
    _, image = painted(channels, x - y)
    front_left, back_right = image.pixelColor(62, 70), image.pixelColor(138, 145)
    assert front_left.blue() > front_left.red() + 60
    assert back_right.red() > back_right.blue() + 60


@pytest.mark.parametrize("patient", [scalp_patient, meg_patient, depth_patient])
def test_every_kind_of_recording_shows_its_field(qtbot, patient):
    channels = patient().recording.channels
    values = np.random.default_rng(0).normal(size=len(channels))
    values[1] = np.nan
    assert painted(channels, values)[1] != painted(channels, -values)[1]
    assert painted(channels, np.zeros(len(channels)))[0]
    assert not painted(channels, values * np.nan)[0]
    qtbot.addWidget(widget := FieldMap())
    empty = widget.grab().toImage()
    widget.show_field(channels, values)
    assert widget.grab().toImage() != empty
