import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from sharpwave.algorithms.detectors import Model
from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.algorithms.signals.events import SEIZURE, Event, Mark
from sharpwave.algorithms.signals.recording import Channel
from sharpwave.app.review import edits
from sharpwave.app.review.agenda import Agenda
from sharpwave.app.review.changes import Change
from sharpwave.app.review.review import Conflict, Review
from sharpwave.app.review.runs import Detections, Run


def score(review, onset, value, reader="A", **options):
    change = edits.score(review, reader, [Event(onset, channels=("F8",))], value, **options)
    review.apply(change, reader)
    return change


def scores(review, reader="A"):
    return [(mark.onset, mark.score) for mark in review.marks_of(reader)]


def run_of(name, *events, **fields):
    return Run(
        name, name, "fpcm", Detections.of([Event(t, confidence=c) for t, c in events]), **fields
    )


def test_everything_is_in_the_file_at_once(review):
    mark = Mark(1 / 3, 20.5, SEIZURE, ("Fp1", "T'3"), 4, "B", '=1+1 "µ"\n发作', "wicket", True)
    model = Model("adaptive", {"rank": 3}, [Channel("F8", "eeg", 256)], {"a": np.arange(4.0)})
    review.apply(Change("mark", added=[mark]), "B")
    review.apply(edits.set_reviewed(review, "B", [(0, 10), (5, 30)], True), "B")
    review.put_run(run_of("r", (2.0, 0.9), (1.0, 0.25), model="m", threshold=0.3), "B", model)
    with Review(review.path) as again:
        assert again.all_marks() == [mark]
        assert again.reviewed_by("B") == [(0, 30)]
        assert list(again.runs["r"].events) == [
            Event(1.0, confidence=0.25),
            Event(2.0, confidence=0.9),
        ]
        assert again.runs["r"].threshold == 0.3
        assert again.model("m").arrays["a"].tolist() == [0, 1, 2, 3]
        assert again.history()[0][1:] == ("B", "mark", Change("mark", [], [mark]))


def test_the_journal_suits_a_network_share(review):
    score(review, 1, 5)
    with closing(sqlite3.connect(review.path)) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_two_hits_on_one_discharge_are_scored_once(review):
    score(review, 10.0, 3)
    score(review, 10.06, 5)
    score(review, 10.3, 2)
    assert scores(review) == [(10.0, 5), (10.3, 2)]
    agenda = Agenda(
        [run_of("a", (10.02, 0.9)), run_of("b", (9.97, 0.8), (20, 0.7))], review.marks_of("A")
    )
    assert agenda.onsets.tolist() == [10.02, 10.3, 20]
    assert agenda.scores.tolist() == [5, 2, -1]


def test_deleting_a_run_keeps_the_scores_and_drops_its_model(review):
    review.put_run(run_of("r", (10.0, 0.9), model="m"), "A", Model("adaptive", {}, [], {}))
    score(review, 10.0, 4)
    review.delete_run("r", "A")
    with Review(review.path) as again:
        assert (scores(again), again.runs) == ([(10.0, 4)], {})
        with pytest.raises(SharpwaveError, match="no longer in the review"):
            again.model("m")


def test_a_score_for_a_group_never_replaces_a_single_one(review):
    score(review, 1, 2)
    score(review, 2, 3, by_group=True)
    review.apply(edits.score(review, "A", [Event(1), Event(2), Event(3)], 5, by_group=True), "A")
    assert [(m.score, m.by_group) for m in review.marks_of("A")] == [
        (2, False),
        (5, True),
        (5, True),
    ]


def test_rejecting_drops_the_shape(review):
    review.apply(Change("mark", added=[Mark(1, score=4, reader="A", term="spike")]), "A")
    score(review, 1, 5)
    assert review.marks_of("A")[0].term == "spike"
    score(review, 1, 0)
    assert review.marks_of("A")[0].term == ""


def test_adding_marks_keeps_the_scores_given(review):
    score(review, 1, 2)
    review.apply(Change("mark", added=[Mark(2, reader="A", note="mine")]), "A")
    incoming = [Mark(time, score=5, reader="A") for time in (1.01, 2.01, 3, 3)]
    review.apply(edits.add(review, incoming), "A")
    assert scores(review) == [(1, 2), (2.01, 5), (3, 5)]
    assert review.marks_of("A")[1].note == "mine"
    assert not edits.add(review, incoming)


def test_two_windows_keep_each_others_scores(review):
    with Review(review.path) as other:
        score(review, 1, 5)
        score(other, 2, 4)
        score(review, 3, 3)
        assert other.refresh()
        assert scores(review) == scores(other) == [(1, 5), (2, 4), (3, 3)]


def test_a_stale_change_overwrites_nothing(review):
    first = score(review, 1, 5)
    with Review(review.path) as other:
        score(other, 1, 2)
    with pytest.raises(Conflict):
        review.apply(first.inverse(), "A")
    assert scores(review) == [(1, 2)]


def test_a_full_disk_leaves_memory_and_file_as_they_were(review):
    score(review, 1, 5)
    review._connection.execute("PRAGMA max_page_count = 1")  # no more than it has now
    long = replace(review.marks_of("A")[0], onset=2, note="x" * 50_000)
    with pytest.raises(SharpwaveError, match="the disk is full, so the last action was not saved"):
        review.apply(Change("mark", review.all_marks(), [long]), "A")
    with Review(review.path) as again:
        assert scores(review) == scores(again) == [(1, 5)]


def test_reviewed_time_can_be_taken_back(review):
    review.apply(edits.set_reviewed(review, "A", [(0, 60)], True), "A")
    review.apply(edits.set_reviewed(review, "A", [(10, 20)], False), "A")
    assert (review.reviewed_by("A"), review.reviewed_by("B")) == ([(0, 10), (20, 60)], [])


@pytest.mark.parametrize(
    ("order", "descending", "onsets"),
    [("time", True, [4, 2, 1]), ("confidence", True, [2, 4, 1]), ("doubt", False, [1, 3, 4, 2])],
)
def test_orders_of_the_list(review, order, descending, onsets):
    run = run_of("r", (1, 0.55), (2, 0.99), (3, 0.4), (4, 0.7), (5, 0.01))
    assert Agenda([run], review.marks_of("A"), order, descending).onsets.tolist() == onsets
