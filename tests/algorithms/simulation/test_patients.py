import numpy as np
import pytest
from scipy.signal import welch
from support.patients import depth_patient, meg_patient, scalp_patient, seizure_patient

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import ARTEFACT, SEIZURE
from sharpwave.algorithms.simulation import (
    simulate_depth,
    simulate_meg,
    simulate_patient,
    simulate_seizures,
)


def row(patient, label):
    return [channel.label for channel in patient.recording.channels].index(label)


def salience(patient, mark, label):
    signal = patient.recording.data[row(patient, label)]
    return signal[round(mark.onset * patient.recording.channels[0].rate)] / signal.std()


@pytest.mark.parametrize(
    "simulate", [simulate_patient, simulate_meg, simulate_depth, simulate_seizures]
)
def test_a_seed_fixes_the_patient(simulate):
    first, again, other = (simulate(seed, 0.2) for seed in (1, 1, 2))
    assert np.isfinite(first.recording.data).all()
    assert np.array_equal(first.recording.data, again.recording.data)
    assert first.marks == again.marks
    assert not np.array_equal(first.recording.data, other.recording.data)


@pytest.mark.parametrize("make", [scalp_patient, meg_patient, depth_patient])
def test_ieds_peak_at_their_marks_and_scores_follow_size(make):
    patient = make()
    sizes = [abs(salience(patient, mark, mark.channels[0])) for mark in patient.ieds]
    assert np.median(sizes) > 3
    assert np.corrcoef(sizes, [mark.score for mark in patient.ieds])[0, 1] > 0.5


def test_hidden_ieds_show_on_the_contacts_alone():
    patient = scalp_patient()
    hidden = [m for m in patient.ieds if m not in patient.scalp_ieds]
    assert len(hidden) >= 5
    on_scalp = [salience(patient, m, "T3" if "left" in m.note else "T4") for m in hidden]
    assert -2 < np.mean(on_scalp) < 0
    assert np.mean([salience(patient, m, m.channels[0]) for m in hidden]) < -3


def test_alpha_is_posterior():
    patient = scalp_patient()
    hz, power = welch(patient.recording.data, 256, nperseg=512)
    alpha = power[:, (hz >= 8) & (hz <= 12)].sum(axis=1)
    assert alpha[row(patient, "O1")] > 4 * alpha[row(patient, "F3")]


def test_meg_artefacts_scale_and_leave_the_rest_alone():
    none, some, double = (simulate_meg(0, 0.1, artefact_nam=size) for size in (0, 70, 140))
    assert not [mark for mark in none.marks if mark.kind == ARTEFACT]
    added = some.recording.data - none.recording.data
    assert abs(added).max() > 5e-12
    np.testing.assert_allclose(double.recording.data - some.recording.data, added, atol=1e-16)


def test_seizures_differ_in_rhythm_and_place():
    patient = seizure_patient()
    seizures = [mark for mark in patient.marks if mark.kind == SEIZURE]
    rhythms = set()
    for mark in seizures:
        signal = patient.recording.read(mark.onset, mark.onset + mark.duration / 2)
        hz, power = welch(signal[row(patient, mark.channels[0])], 200, nperseg=400)
        rhythms.add(hz[power.argmax()])
    assert len(seizures) == 5
    assert len(rhythms) >= 4
    assert len({mark.channels[0] for mark in seizures}) >= 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"foci": ["knee"]}, "knee"), ({"ieds_per_minute": 900}, "fit"), ({"rate": 20}, "100 Hz")],
)
def test_impossible_patients_are_refused(options, cause):
    with pytest.raises(SharpwaveError, match=cause):
        simulate_patient(minutes=0.2, **options)
