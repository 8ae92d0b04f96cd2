import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.patients import meg_patient

from sharpwave.algorithms.signals.labels import describe_channel
from sharpwave.algorithms.signals.montages import AS_RECORDED, list_montages
from sharpwave.algorithms.signals.recording import Channel
from sharpwave.algorithms.signals.traces import derive

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def channels_of(labels, bad=()):
    names = labels.split() if isinstance(labels, str) else labels
    described = [describe_channel(name, "uV", 200) for name in names]
    return [Channel(**{**vars(each), "bad": each.label in bad}) for each in described]


def labels(rows):
    return " ".join(row.label for row in rows)


def test_a_scalp_recording_opens_in_the_double_banana():
    montages = list_montages(channels_of(f"ECG {TEN_TWENTY} A1 A2"))
    assert labels(next(iter(montages.values()))) == (
        "Fp1-F7 F7-T3 T3-T5 T5-O1 Fp2-F8 F8-T4 T4-T6 T6-O2 "
        "Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 Fz-Cz Cz-Pz ECG"
    )
    assert [row.side for row in montages["Longitudinal bipolar"][3:5]] == ["left", "right"]
    assert labels(montages["Transverse bipolar"][:4]) == "F7-Fp1 Fp1-Fp2 Fp2-F8 F7-F3"
    assert {"T3-A1", "T4-A2", "Cz-Ears"} <= {row.label for row in montages["Ear reference"]}


@pytest.mark.parametrize(
    ("montage", "label", "active", "references"),
    [
        ("Longitudinal bipolar", "F7-T3", "F7", "T3"),
        ("Cz reference", "O2-Cz", "O2", "Cz"),
        ("Ear reference", "Pz-Ears", "Pz", "A1 A2"),
        ("Average", "T4-Avg", "T4", TEN_TWENTY.replace("Fp2", "")),
        ("Laplacian", "C3-Lap", "C3", "F3 P3 T3 Cz"),
    ],
)
def test_rows_hold_the_right_difference(montage, label, active, references):
    names = [*TEN_TWENTY.split(), "A1", "A2", "ECG"]
    data = np.random.default_rng(0).normal(size=(len(names), 5))
    stored = dict(zip(names, data, strict=True))
    rows = [r for r in list_montages(channels_of(names, bad=["Fp2"]))[montage] if r.label == label]
    expected = stored[active] - np.mean([stored[name] for name in references.split()], axis=0)
    np.testing.assert_allclose(derive(rows, range(len(names)), data), [expected])


def test_a_dropout_blanks_one_row_of_the_average():
    data = np.ones((19, 3))
    data[0, 1] = np.nan
    out = derive(list_montages(channels_of(TEN_TWENTY))["Average"], range(19), data)
    assert np.isnan(out).sum() == 1
    assert np.nansum(abs(out)) == 0


def test_chains_bridge_a_missing_electrode_and_lose_none():
    montages = list_montages(channels_of("Fp1 T3 O1 C3 Cz T4"))
    assert labels(montages["Longitudinal bipolar"]) == "Fp1-T3 T3-O1 Fp1-C3 C3-O1 Cz T4"
    assert "Ear reference" not in montages


def test_an_already_bipolar_file_is_ordered_but_not_derived_again():
    montages = list_montages(channels_of("T8-P8 FP1-F7 F7-T7 T7-P7 P7-O1 T8-P8 T7-FT9 FZ-CZ"))
    rows = montages["Longitudinal bipolar"]
    assert labels(rows) == "Fp1-F7 F7-T7 T7-P7 P7-O1 T8-P8 Fz-Cz T8-P8 (2) T7-FT9"
    assert not any(row.references for row in rows)
    assert not {"Average", "Laplacian", "Cz reference"} & set(montages)


def test_channels_against_different_ears_are_never_subtracted():
    names = "F7-A1 T3-A1 T5-A1 C3-A1 F8-A2 T4-A2 T6-A2 C4-A2 O1-A1 O2-A2"
    channels = channels_of(names)
    montages = list_montages(channels)
    assert labels(montages["Longitudinal bipolar"][:3]) == "F7-T3 T3-T5 T5-O1"
    for row in (row for rows in montages.values() for row in rows):
        assert len({channels[index].reference for index in (row.active, *row.references)}) == 1


def test_contacts_are_paired_along_their_own_shaft_in_number_order():
    names = [f"SEEG {name}" for name in ["A10", "A9", "B1", "A8", "B2", "A1", "A2", "C'5", "D1-D2"]]
    rows = list_montages(channels_of(names))["Bipolar along shafts"]
    assert labels(rows) == "A1-A2 A8-A9 A9-A10 B1-B2 SEEG C'5 SEEG D1-D2"
    assert [row.group for row in rows[:4]] == ["A", "A", "A", "B"]


def test_meg_sensors_are_grouped_by_region_and_kind():
    channels = meg_patient().recording.channels
    montages = list_montages(channels)
    group = {row.label: row.group for row in montages["MEG by region"]}
    assert len(group) == 306
    # Where the maker's own selections put these sensors.
    assert group["MEG 0231"] == "left temporal mag"
    assert group["MEG 1332"] == "right temporal grad"
    assert group["MEG 0521"] == "left frontal mag"
    assert group["MEG 2331"] == "right occipital mag"
    assert all(row.side == "left" for row in montages["MEG left parietal"])


def test_the_users_own_montage_carries_over_to_other_spellings():
    own = {
        "Mine": [["T7", "T8"], ["", ""], ["Sp1", "Cz"], ["F7", "Avg"], ["ECG", ""]],
        "No": [["Q", ""]],
    }
    montages = list_montages(
        channels_of([f"EEG {n}-REF" for n in TEN_TWENTY.split()] + ["ECG"]), own
    )
    assert labels(montages["Mine"]) == "T3-T4 F7-Avg ECG"
    assert montages["Mine"][0].group != montages["Mine"][1].group
    assert "No" not in montages


LABELS = [
    *TEN_TWENTY.split(),
    "A1",
    "M2",
    "F7-T3",
    "C3-A2",
    "SEEG A1",
    "SEEG A2",
    "ECG",
    "-",
    "",
    "X",
]


@given(st.lists(st.sampled_from(LABELS), min_size=1, max_size=30), st.sets(st.sampled_from(LABELS)))
def test_any_set_of_channels_gives_montages_that_can_be_drawn(names, bad):
    montages = list_montages(channels_of(names, bad))
    assert len(montages[AS_RECORDED]) == len(names)
    for rows in montages.values():
        assert len({row.label for row in rows}) == len(rows) > 0
        assert np.isfinite(derive(rows, range(len(names)), np.ones((len(names), 2)))).all()


def test_a_few_or_unknown_channels_open_as_recorded():
    for names in ("C3 C4 Cz", "one two three four five six seven eight nine"):
        assert next(iter(list_montages(channels_of(names)))) == AS_RECORDED


def test_no_pair_runs_across_a_grid_and_shafts_take_turns_in_colour():
    grid = [
        Channel(f"G{n + 1}", "ecog", 200, position=(n % 4 / 100, n // 4 / 100, 0.05))
        for n in range(8)
    ]
    strips = [Channel(name, "ecog", 200) for name in ("S1", "S2", "U1", "U2")]
    rows = list_montages(grid + strips)["Bipolar along shafts"]
    assert labels(rows) == "G1-G2 G2-G3 G3-G4 G5-G6 G6-G7 G7-G8 S1-S2 U1-U2"
    assert labels(row for row in rows if row.tinted) == "S1-S2"


def test_ctf_sensors_take_their_region_from_their_names():
    channels = [Channel(f"{name}-4304", "mag", 600) for name in ("MZO01", "MRC11", "MLT12")]
    assert [(row.group, row.side) for row in list_montages(channels)["MEG by region"]] == [
        ("left temporal mag", "left"),
        ("right central mag", "right"),
        ("midline mag", ""),
    ]
