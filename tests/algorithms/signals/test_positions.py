import mne
import numpy as np

from sharpwave.algorithms.signals.positions import (
    HEAD_CENTRE,
    HEAD_RADIUS,
    channel_positions,
    flatten,
    template_position,
)
from sharpwave.algorithms.signals.recording import Channel


def test_template_agrees_with_a_cap_makers_layout():
    cap = mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"]
    ours = (np.array([template_position(name) for name in cap]) - HEAD_CENTRE) / HEAD_RADIUS
    theirs = np.array([place / np.linalg.norm(place) for place in cap.values()])
    np.testing.assert_allclose(np.linalg.norm(ours, axis=1), 1)
    assert np.degrees(np.arccos(np.minimum((ours * theirs).sum(axis=1), 1))).max() < 5


def test_the_files_position_wins_and_bipolar_channels_lie_midway():
    positions = channel_positions(
        [
            Channel("Cz", "eeg", 200, "Cz", position=(0.01, 0.02, 0.1)),
            Channel("Fz-Cz", "eeg", 200, "Fz", "Cz"),
            Channel("T3", "eeg", 200, "T7"),
            Channel("X1", "eeg", 200),
        ]
    )
    np.testing.assert_allclose(positions[:2], [(0.01, 0.02, 0.1), template_position("FCz")])
    np.testing.assert_allclose(flatten(positions[2:3]), [[-1, 0]], atol=1e-9)
    assert np.isnan(positions[3]).all()
