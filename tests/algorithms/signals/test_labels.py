"""What clinics' labels mean, alone and in company, and amplitudes that betray a wrong unit."""

import numpy as np
import pytest

from sharpwave.algorithms.signals.amplitudes import suggest_scale
from sharpwave.algorithms.signals.labels import describe_channel, settle_kinds
from sharpwave.algorithms.signals.recording import ArrayRecording

SCALP = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905


def settled(labels):
    return {c.label: c for c in settle_kinds([describe_channel(x, "uV", 256) for x in labels])}


def shaft(name, contacts):
    return [f"{name}{number}" for number in range(1, contacts + 1)]


@pytest.mark.parametrize(
    ("label", "electrode", "reference"),
    [
        *((x, "Fp1", None) for x in ("EEG FP1-LE", "Fp1.", "fp1 - Ref", "EEG Fp1-G2", "01 Fp1")),
        *((x, "Fp1", None) for x in ("EEG:Fp1", "EEGFp1_REF", "Fp1-(A1+A2)", "EEG Fp1-CLE")),
        *((x, "T7", None) for x in ("POL T3", "T7", "T3/T7", "T7 (T3)", "T3-AVG")),
        *((x, "Fp1", "F7") for x in ("Fp1-F7", "EEG FP1-F7", "Fp1 - F7", "FP1-F7-1", "Fp1 F7")),
        *((x, "C3", "M2") for x in ("C3:M2", "C3M2", "C3_M2")),
    ],
)
def test_electrodes(label, electrode, reference):
    channel = describe_channel(label, "uV", 256)
    assert (channel.label, channel.kind) == (label, "eeg")
    assert (channel.electrode, channel.reference) == (electrode, reference)


@pytest.mark.parametrize(
    ("kind", "labels"),
    {
        "ecg": ["ECG", "EEG EKG1-REF", "POL EKG", "ecg+", "ЭКГ"],
        "eog": ["LOC", "EEG ROC-LE", "VEOG", "E1-M2"],
        "emg": ["EMG chin", "Chin1", "L Leg"],
        "resp": ["Thor", "Airflow", "RESP ABD"],
        "stim": ["PHOTIC PH", "Status", "EEG Mark1", "MKR+", "TRIG"],
        "misc": ["SpO2", "POL DC01", "POL $A1", "-", "--1", "", "Pulse", "IBI"],
    }.items(),
)
def test_other_signals_are_not_eeg(kind, labels):
    assert {describe_channel(label, "uV", 256).kind for label in labels} == {kind}


def test_the_unit_can_overrule_the_label():
    kinds = [describe_channel("Cz", unit, 1).kind for unit in ("%", "fT", "fT/cm")]
    assert kinds == ["misc", "mag", "grad"]


def test_one_shared_reference_is_not_a_bipolar_montage():
    assert {c.reference for c in settled(f"{name}-Cz" for name in SCALP[:5]).values()} == {None}
    assert settled(["Fp1-F7", "F7-T3", "T3-T5"])["F7-T3"].reference == "T7"


@pytest.mark.parametrize(
    "spare",
    [
        shaft("POL X", 7),
        shaft("elA", 9),
        shaft("ACC", 3),
        shaft("POL BP", 4),
        shaft("C", 128)[32:],
        ["F9", "F10", "F11", "F12"],
    ],
)
def test_spare_inputs_beside_a_scalp_array_are_no_shaft(spare):
    channels = settled([*SCALP, *spare])
    assert {channels[name].kind for name in SCALP} == {"eeg"}
    assert channels[spare[-1]].kind == "misc"


@pytest.mark.parametrize("name", ["LA", "B'", "POL RH", "HR", "ACC", "LOC", "F", "C"])
def test_shafts_whatever_else_their_names_could_mean(name):
    channels = settled([*shaft(name, 8), *shaft("OF", 8), *shaft("TB", 8), "ECG"])
    assert [c.kind for c in channels.values()] == ["seeg"] * 24 + ["ecg"]
    assert not any(c.electrode for c in channels.values())


def test_depth_contacts_and_a_grid_beside_the_scalp():
    channels = settled([*SCALP, *shaft("FOL", 6), *shaft("G", 32)])
    assert [channels[name].kind for name in ("F3", "FOL1", "G1")] == ["eeg", "seeg", "ecog"]


def test_a_dense_net_with_some_named_electrodes_is_all_eeg():
    assert {c.kind for c in settled([*SCALP, *shaft("E", 128)]).values()} == {"eeg"}


def test_a_biosemi_cap_is_scalp_eeg_and_its_c3_is_no_electrode():
    channels = settled([*shaft("A", 32), *shaft("B", 32), *shaft("C", 32)])
    assert {(c.kind, c.electrode) for c in channels.values()} == {("eeg", None)}


def scaled(microvolts):
    data = np.random.default_rng(0).normal(0, microvolts * 1e-6, (6, 2560)).astype("f4")
    data[:4] += 0.3  # an amplifier's offset is no amplitude
    labels = [*SCALP[:4], "ECG", "Status"]
    return ArrayRecording(data, [describe_channel(label, "uV", 256) for label in labels])


@pytest.mark.parametrize("microvolts", [0, 1.5, 30, 400])
def test_a_possible_amplitude_is_never_questioned(microvolts):
    assert suggest_scale(scaled(microvolts)) is None


@pytest.mark.parametrize(("error", "said"), [(1e3, "1,000 times too large"), (1e6, "1,000,000")])
def test_an_impossible_amplitude_comes_with_its_correction(error, said):
    channels, factor, sentence = suggest_scale(scaled(20 * error))
    assert (channels, factor) == ([0, 1, 2, 3, 4], pytest.approx(1 / error))
    assert said in sentence


def test_numbered_trigger_lines_are_no_shaft():
    found = settled([*SCALP, *shaft("STI 00", 6), *shaft("STI10", 4)])
    assert {found[label].kind for label in found if label not in SCALP} == {"stim"}
    assert settled(shaft("STI", 6))["STI1"].kind == "seeg"
