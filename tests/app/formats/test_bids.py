"""What a BIDS data set's side files add to a recording."""

import json

import pytest
from support import files

from sharpwave.algorithms.signals.recording import Annotation
from sharpwave.app.formats import open_recording


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    return folder


@pytest.fixture
def opened(folder):
    markers = ["Stimulus,S  1,101,1,0", "Comment,only here,301,1,0"]
    labels = ("Fp1", "LA1", "LA2", "LA3")
    path = files.brainvision(folder / "sub-1_task-rest_run-1_eeg.vhdr", labels, markers)
    return lambda: open_recording(path)


def write(path, *rows):
    path.write_text("".join("\t".join(row.split()) + "\n" for row in rows), encoding="utf-8-sig")


def test_types_and_bad_channels_go_by_name_not_by_order(folder, opened):
    assert "taken for intracranial" in opened().warnings[0]
    rows = ["LA3 EKG n/a", "LA1 ECOG bad", "LA2 TEMP good", "Fp1 EEG good"]
    write(folder / "sub-1_task-rest_run-1_channels.tsv", "name type status", *rows)
    recording = opened()
    assert [channel.kind for channel in recording.channels] == ["eeg", "ecog", "misc", "ecg"]
    assert [channel.bad for channel in recording.channels] == [False, True, False, False]
    assert recording.warnings == []


def test_the_nearest_side_file_of_this_run_wins(folder, opened):
    write(folder.parents[1] / "task-rest_channels.tsv", "name type", "Fp1 EOG")
    write(folder / "sub-1_task-rest_run-2_channels.tsv", "name type", "Fp1 EMG")
    assert opened().channels[0].kind == "eog"
    write(folder / "sub-1_channels.tsv", "name type", "Fp1 ECG")
    assert opened().channels[0].kind == "ecg"


@pytest.mark.parametrize(
    ("system", "unit", "point"),
    [("CapTrak", "m", "-0.03 0.08 0.01"), ("CapTrak", "mm", "-30 80 10"), ("CTF", "cm", "8 3 1")],
)
def test_positions_are_metres_right_front_up(folder, opened, system, unit, point):
    write(folder / "sub-1_electrodes.tsv", "name x y z", f"Fp1 {point}", "LA1 n/a n/a n/a")
    frame = {"EEGCoordinateSystem": system, "EEGCoordinateUnits": unit}
    (folder / "sub-1_coordsystem.json").write_text(json.dumps(frame))
    first, second, *_ = opened().channels
    assert (first.position, second.position) == (pytest.approx((-0.03, 0.08, 0.01)), None)


def test_events_join_the_recordings_own_without_doubling(folder, opened):
    rows = ["1.0 0.5 flash", "n/a n/a lost"]
    write(folder / "sub-1_task-rest_run-1_events.tsv", "onset duration trial_type", *rows)
    assert opened().annotations == [Annotation(1, 0.5, "flash"), Annotation(3, 0, "only here")]


@pytest.mark.parametrize(
    ("suffix", "rows", "said"),
    [
        ("channels", ["name type", "O1 EEG"], "names no channel of this recording"),
        ("electrodes", ["name x y z", "Fp1 1 2 3", "LA1 1 two 3"], "row 3: “two” is not a number"),
        ("electrodes", ["name left front up", "Fp1 1 2 3"], "has no column “x”"),
        ("events", ["onset duration", "soon 0"], "row 2: “soon” is not a number"),
    ],
)
def test_a_faulty_side_file_is_named_and_the_recording_opens(folder, opened, suffix, rows, said):
    write(folder / f"sub-1_{suffix}.tsv", *rows)
    assert said in opened().warnings[-1]
