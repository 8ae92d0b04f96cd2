"""The commands info, import and export."""

import pytest
from support import files

from sharpwave.algorithms.signals.events import Mark
from sharpwave.app.cli.main import main
from sharpwave.app.formats import annotation_marks, open_recording
from sharpwave.app.review.location import find_review, require_review

TABLE = "onset\tduration\ttrial_type\tscore\treader\n0.5\t0\tied\t4\tA\n12.25\t0\tied\t2\tn/a\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "marks.tsv").write_text(TABLE)
    lists = files.stamps([0, 1, 12, 13], {1: b"+1.5\x14Spike\x14eyes open\x14\0"})
    return files.edf(tmp_path / "a.edf", lists=lists, kind="EDF+D", claimed=5)


@pytest.fixture
def run(file, capsys):
    def run(line, status=0):
        assert main(line.split()) == status
        said = capsys.readouterr()
        assert not status or said.err.count("\n") == 1
        return said.err if status else said.out

    return run


def marks_in(file):
    with require_review(file) as review:
        return review.all_marks()


def test_info_describes_and_stores_nothing(run, file):
    said = " ".join(run("info a.edf").split())
    for fact in ("2020-03-04 23:59:30", "3 at 100 Hz: Fp1, F7, T3", "Gap 2 to 12 s", "cut off"):
        assert fact in said
    assert find_review(file) is None
    run("import a.edf marks.tsv --reader B")
    assert "A: 1 marks, 1 scored" in run("info a.edf")


@pytest.mark.parametrize(
    "line", ["info {}", "import {} marks.tsv", "import a.edf {}", "export {} -o b.csv"]
)
@pytest.mark.parametrize("content", [None, b"", b"%PDF" * 99])
def test_a_bad_file_is_one_sentence_and_a_failure(run, file, line, content):
    if content is not None:
        file.with_name("bad.edf").write_bytes(content)
    assert "bad.edf" in run(line.format("bad.edf"), 1)
    assert find_review(file) is None


def test_import_keeps_the_scores_already_given(run, file):
    assert "2 marks added" in run("import a.edf marks.tsv --reader B")
    file.with_name("marks.tsv").write_text(TABLE.replace("\t4\t", "\t1\t"))
    assert "0 marks added; 2 fell on" in run("import a.edf marks.tsv --reader B")
    assert marks_in(file) == [Mark(0.5, score=4, reader="A"), Mark(12.25, score=2, reader="B")]


def test_import_with_chosen_columns_unit_and_labels(run, file):
    file.with_name("odd.csv").write_text(
        "When;Sure;What;Score\n500;3;x;99\n700;;y;99\n99000;1;x;9\n"
    )
    line = "import a.edf odd.csv --reader A --column onset=when --column score=2"
    line += " --column type=What --unit ms --kind x=ied --kind y="
    assert "row 4 is at 99 s" in run(line, 1)
    assert run(f"{line} --skip-outside --dry-run") == "0.500000\t0.000000\tied\t\t3\tA\tx\n"
    assert find_review(file) is None
    run(f"{line} --skip-outside")
    assert marks_in(file) == [Mark(0.5, score=3, reader="A", note="x")]


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--column onset=when", "no column “when”"),
        ("--column colour=score", "not colour"),
        ("--kind ied=spindle", "not spindle"),
        ("--kind spike=ied", "no mark labelled “spike”"),
    ],
)
def test_a_mistyped_option_is_named(run, option, said):
    assert said in run(f"import a.edf marks.tsv {option}", 1)


def test_import_the_recordings_own_annotations(run, file):
    run("import a.edf a.edf --reader A")
    assert {(m.onset, m.kind, m.note) for m in marks_in(file)} == {
        *((1.5, "ied", "Spike"), (1.5, "note", "eyes open"))
    }


@pytest.mark.parametrize("name", ["b.tsv", "b.csv", "b.edf", "b.txt", "b-annot.fif"])
def test_export_then_import_into_a_copy(run, file, name):
    run("import a.edf marks.tsv --reader B")
    assert "2 marks" in run(f"export a.edf -o {name}")
    (copy := file.with_name("copy.edf")).write_bytes(file.read_bytes()[:-50] + b"\1" * 50)
    run(f"import copy.edf {name}")
    assert marks_in(copy) == marks_in(file)


def test_another_review_is_merged_once(run, file):
    file.with_name("copy.edf").write_bytes(file.read_bytes())
    run("import copy.edf marks.tsv --reader B")
    assert "2 marks added" in run("import a.edf copy.edf.sharpwave --reader C")
    assert "B: All of this is here already" in run("import a.edf copy.edf.sharpwave --reader C")
    assert marks_in(file) == marks_in(file.with_name("copy.edf"))


def test_detections_go_in_and_out_as_a_run(run, file):
    file.with_name("found.tsv").write_text(
        "onset\tconfidence\tdetector\n1\t0.9\tnet\n13\t0.2\tnet\n"
    )
    assert "run net added" in run("import a.edf found.tsv")
    assert marks_in(file) == []
    assert "it has net" in run("export a.edf -o b.csv --run other", 1)
    assert "1 events" in run("export a.edf -o b.csv --run net")


def test_export_the_signal_with_one_readers_marks(run, file):
    assert "no review yet" in run("export a.edf -o b.csv", 1)
    run("import a.edf marks.tsv --reader B")
    assert "it has A, B" in run("export a.edf -o b.csv --reader C", 1)
    run("export a.edf -o b.edf --signal --reader B")
    copy = open_recording("b.edf")
    assert copy.gaps == [(2, 12)]
    assert annotation_marks(copy)[2:] == [Mark(12.25, score=2, reader="B")]


@pytest.mark.parametrize("line", ["export a.edf -o a.edf", "export a.edf -o a.edf --signal"])
def test_export_never_replaces_the_recording(run, file, line):
    run("import a.edf marks.tsv")
    before = file.read_bytes()
    assert "is a recording" in run(line, 1)
    assert file.read_bytes() == before
