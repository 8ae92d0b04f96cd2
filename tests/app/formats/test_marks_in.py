"""Marks from tables and other programs: the right marks, or a sentence with the row and cause."""

import mne
import pytest
from support import files
from support.files import START, blank

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import Event, Mark
from sharpwave.algorithms.signals.recording import Annotation
from sharpwave.app.formats import annotation_marks, open_recording, read_events, read_marks

RECORDING = blank(3000)
CLEAN = "onset,duration,type,score,note\n3.25,0,ied,4,début\n1210.5,12.5,seizure,,\n"
MARKS = [Mark(3.25, score=4, note="début"), Mark(1210.5, 12.5, "seizure")]


@pytest.fixture
def read(tmp_path):
    def read(content, name="marks.csv", recording=RECORDING, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_marks(path, recording, **options)

    return read


def rows(first, second, header="onset;duration;type;score;note"):
    return f"{header}\n{first};ied;4;début\n{second};seizure;;\n"


VARIANTS = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": "onset duration type score note\n3.25  0 ied 4 début\n1210.5 12.5 seizure\n",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": rows("3,25;0", "1.210,5;12,5"),
    "quoted thousands": CLEAN.replace("1210.5", '"1,210.5"'),
    "title": "Spikes of night 1, start to end\n\n" + CLEAN + ",,,,\n\n",
    "sep line": "sep=,\n" + CLEAN,
    "comments": "# exported\n" + CLEAN + "# the end\n",
    "padding": CLEAN.replace(",4,", ", 4 ,").replace("3.25", " 3.25 "),
    "float score": CLEAN.replace(",4,", ",4.0,"),
    "headings": rows("3.25;0", "1210.5;12.5", "Onset (s);Duration [s];Event Type;Rating;Comment"),
    "milliseconds": rows("3250;0", "1210500;12500", "Onset (ms);duration;type;score;note"),
    "units in cells": rows("3250 ms;0 s", "1210.5 s;12.5s"),
    "samples": rows("832;0", "309888;12.5", "sample;duration (s);type;score;note"),
    "start and end": rows("3.25;3.25", "1210.5;1223", "start;end;type;score;note"),
    "elapsed": rows("0:00:03.25;0", "0:20:10.5;12.5", "elapsed;duration;type;score;note"),
    "clock past midnight": rows("23:59:33.25;0", "00:19:40,5;12.5"),
    "twelve hours": rows("11:59:33.25 PM;0", "12:19:40.5 AM;12.5"),
    "iso dates": rows("2020-03-04T23:59:33.25;0", "2020-03-05 00:19:40.5;12.5"),
    "spreadsheet dates": rows("43894.9996903935;0", "43895.0136631944;12.5"),
    "day first": rows("04.03.2020 23:59:33.25;0", "05.03.2020 00:19:40.5;12.5"),
    "month first": rows("3/4/20 23:59:33.25;0", "3/5/20 00:19:40.5;12.5"),
    "month named": rows("4 Mar 2020 23:59:33.25;0", "05-MAR-2020 00:19:40.5;12.5"),
    "full width": CLEAN.replace("3.25", "\uff13\uff0e25").replace("onset", "Onset \uff08s\uff09"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_spreadsheets_habits_change_nothing(read, variant):
    assert read(VARIANTS[variant]) == MARKS


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("눈을 감은 상태".encode("cp949"), "눈을 감은 상태"),
        ("棘波棘波棘波".encode("gbk"), "棘波棘波棘波"),
        ("été à Noël".encode() + b" \xe9", "été à Noël é"),
    ],
)
def test_code_pages_that_look_alike_and_a_stray_byte(read, content, note):
    assert read(b"onset,note\n1," + content)[0].note == note


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("onset\n1\nabout 3\n", "row 3: “about 3” is not a number"),
        ("onset,type\n1,ied\n#DIV/0!,ied\n", "row 3: “#DIV/0!” is not a number"),
        ("onset,type\n1,ied\n#N/A,ied\n", "row 3: there is no time"),
        ("onset,type\n1,ied\n#####,ied\n", "row 3: “#####” is not a number"),
        ("onset,score\n1,7\n", "row 2: the score “7” is not 1 to 5"),
        ("start,end\n5,4\n", "row 2: the mark ends before it starts"),
        ("onset,type\n3,25,ied\n", "row 2: there are 3 cells under 2 headings"),
        ('onset,note\n1,"open\n2,b\n', "row 2: a quotation mark is never closed"),
        ('onset,type\n"1,250",ied\n', "row 2: “1,250” may be .* decimal comma or .* thousands"),
        ("time\n00:10:00\n", "row 2: “00:10:00” may be time from the start or a time of day"),
        ("sample,duration\n256,2\n", "no unit for “duration”"),
        ("onset\n3250\n1210500\n", "outside the recording's 3000 s .row 2 is at 3250 s"),
        ("when,what\n1,ied\n", "no column of onsets"),
        (b"PK\3\4 zipped", "is a workbook"),
        ("", "is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, said):
    with pytest.raises(SharpwaveError, match=said):
        read(content)


def test_times_that_this_recording_cannot_place(read):
    with pytest.raises(SharpwaveError, match="no clock time"):
        read("clock time\n10:00:00\n", recording=blank(start=None))
    with pytest.raises(SharpwaveError, match="several days"):
        read("clock time\n10:00:00\n", recording=blank(200_000))
    with pytest.raises(SharpwaveError, match="row 3: a sample number after a pause"):
        read("sample\n256\n9000\n", recording=blank(gaps=[(10, 20)]))


def test_the_user_settles_columns_units_and_labels(read):
    assert read("time\n00:10:00\n", columns={"unit": "clock"})[0].onset == 630
    assert read("time\n00:10:00\n", columns={"unit": "elapsed"})[0].onset == 600
    columns = {"onset": "Column 1", "end": "Column 2", "type": "Column 3"}
    table = "# Recording: r1\n\n89\t95\tFIA\n120\tNone\ttalks\n"
    marks = read(table, "a.tsv", columns=columns, kinds={"FIA": "seizure", "talks": ""})
    assert marks == [Mark(89, 6, "seizure", note="FIA")]


@pytest.mark.parametrize("heading", ["Chan", "ch", "Contact", "Sensor"])
def test_other_headings_for_the_channel(read, heading):
    assert read(f"onset\t{heading}\n1\tT3\n") == [Mark(1, channels=("T3",))]


def test_marks_outside_are_left_out_only_with_a_warning(read):
    said = []
    assert read("onset\n1\n9999\n", warn=said.append) == [Mark(1)]
    assert "1 of its 2 marks outside" in said[0]


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        *(("Spike F7", "ied"), ("left temporal sharp wave", "ied"), ("spike-and-wave", "ied")),
        *(("sz_foc_ia", "seizure"), ("BAD_muscle", "artefact"), ("Eye blink", "artefact")),
        *(("no spikes", "note"), ("seizure?", "note"), ("eyes open", "note")),
    ],
)
def test_a_label_names_a_kind_only_if_all_of_it_is_understood(label, kind):
    recording = blank()
    recording.annotations = [Annotation(1, 2, label)]
    assert annotation_marks(recording) == [Mark(1, 2, kind, note=label)]


def test_channels_become_the_stored_labels(read):
    recording = blank(labels=("EEG FP1-LE", "EEG F7-LE", "EEG T3-LE"))
    marks = read("onset\tchannel\n1\tT7\n2\tFp1-F7\n3\tF7 t3\n4\tX9\n", "a.tsv", recording)
    assert [" ".join(mark.channels).replace("EEG ", "") for mark in marks] == [
        *("T3-LE", "FP1-LE F7-LE", "F7-LE T3-LE", "X9")
    ]


def test_szcore_and_tuh_leave_out_the_background(read):
    szcore = (
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
        "0\t30\tbckg\tn/a\tn/a\t2000-01-01 00:00:00\t3000\n"
        "36.5\t20.25\tsz\t1.00\tall\t2000-01-01 00:00:00\t3000\n"
    )
    tuh = "# version = 1\n#\nchannel,start_time,stop_time,label,confidence\nTERM,36.5,56.75,sz,1\n"
    expected = [Mark(36.5, 20.25, "seizure", note="sz")]
    assert read(szcore, "a_events.tsv") == read(tuh, "a.csv_bi") == expected


def test_detections_keep_their_confidence(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("onset;probability\n2;80%\n1;0,25\n")
    assert read_events(path, RECORDING) == [Event(1, confidence=0.25), Event(2, confidence=0.8)]
    path.write_text("onset;probability\n2;80\n")
    with pytest.raises(SharpwaveError, match="row 2: the confidence “80”"):
        read_events(path, RECORDING)


def test_an_edf_annotation_file_is_timed_by_its_own_clock(tmp_path):
    lists = files.stamps([0], {0: b"+2\x153\x14seizure\x14\0"})
    path = files.edf(tmp_path / "a.edf", [], records=1, seconds=0, lists=lists, time="23.59.50")
    assert read_marks(path, RECORDING) == [Mark(22, 3, "seizure")]
    with pytest.raises(SharpwaveError, match="belongs to another recording"):
        read_marks(path, blank(start=START.replace(year=2019, hour=3)))


def test_brainvision_markers_count_stored_samples_from_one(tmp_path):
    markers = ["New Segment,,1,1,0", "Comment,ied,257,1,2", "Comment,seizure,2817,512,0"]
    marks = read_marks(files.vmrk(tmp_path / "a.vmrk", markers), blank(gaps=[(10, 20)]))
    assert marks == [Mark(1, channels=("F7",)), Mark(21, 2, "seizure")]


def test_brainvision_markers_use_the_rate_of_their_own_header(tmp_path):
    files.brainvision(tmp_path / "a.vhdr", ("T3", "Fp1"), ["Comment,ied,251,1,1"])
    assert read_marks(tmp_path / "a.vmrk", RECORDING) == [Mark(2.5, channels=("T3",))]


def test_anywave(read):
    text = "// AnyWave Marker File\nied\t-1\t1.5\t0\t#ff0000\tF7,T3,\nseizure\t2\t9\t4.5\n"
    assert read(text, "a.mrk") == [Mark(1.5, channels=("F7", "T3")), Mark(9, 4.5, "seizure")]
    with pytest.raises(SharpwaveError, match="row 4: there is no onset"):
        read(text + "ied\t1\tsoon\n", "a.mrk")


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a-annot.fif"])
@pytest.mark.parametrize("first_sample", [0, 2500])
def test_what_mne_saves_lands_where_mne_had_it(tmp_path, name, first_sample):
    if name == "a.csv":
        pytest.importorskip("pandas")
    path = files.fif(tmp_path / "a_raw.fif", first_sample=first_sample)
    raw = mne.io.read_raw(path, verbose="error")
    notes = mne.Annotations([1.5, 2], [0, 1], ["ied", "seizure"], ch_names=[["F7", "T3"], []])
    raw.set_annotations(notes).annotations.save(tmp_path / name, verbose="error")
    marks = read_marks(tmp_path / name, open_recording(path))
    assert marks == [Mark(1.5, channels=("F7", "T3")), Mark(2, 1, "seizure")]


@pytest.mark.parametrize("line_end", ["\r", "\r\n"])
def test_mne_text_with_other_line_ends(read, line_end):
    lines = ["# MNE-Annotations", "# onset, duration, description, ch_names", "1,0,ied,F7:T3"]
    assert read(line_end.join(lines), "a.txt") == [Mark(1, channels=("F7", "T3"))]


def test_a_spreadsheets_date_in_a_long_recording_is_never_taken_for_seconds(read):
    table, day = "onset\n43894.9996903935\n", blank(86_400)
    with pytest.raises(SharpwaveError, match="may be a spreadsheet's date or seconds"):
        read(table, recording=day)
    assert read(table, recording=day, columns={"unit": "clock"}) == [Mark(3.25)]
    assert read(table, recording=day, columns={"unit": "s"})[0].onset == pytest.approx(43895)
