from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import average_precision_score, cohen_kappa_score

from sharpwave.algorithms.evaluation.agreement import (
    Verdicts,
    disagreements,
    kappa_interval,
    pair_verdicts,
    weighted_kappa,
)
from sharpwave.algorithms.evaluation.curves import detection_curve, pool_curves
from sharpwave.algorithms.evaluation.matching import Timeline, match_events, pool_runs
from sharpwave.algorithms.signals.events import SEIZURE, Event, Mark

event_lists = st.lists(st.integers(0, 100).map(lambda step: Event(step / 32)), max_size=20)


@given(event_lists, event_lists, st.booleans())
def test_matching_is_one_to_one_and_leaves_no_pair_in_reach(first, second, in_order):
    partners = match_events(first, second, in_order=in_order).tolist()
    used = [partner for partner in partners if partner >= 0]
    assert len(used) == len(set(used))
    free = [other for index, other in enumerate(second) if index not in used]
    for event, partner in zip(first, partners, strict=True):
        if partner >= 0:
            assert abs(event.onset - second[partner].onset) <= 0.1
        else:
            assert all(abs(event.onset - other.onset) > 0.1 for other in free)


def test_the_closest_pair_wins_unless_order_decides():
    first, second = [Event(1.08), Event(1.01)], [Event(1.0)]
    assert match_events(first, second).tolist() == [-1, 0]
    assert match_events(first, second, in_order=True).tolist() == [0, -1]


def test_runs_pool_and_vote():
    runs = [
        [Event(1, confidence=0.6), Event(5)],
        [Event(1.05, confidence=0.9), Event(9)],
        [Event(1.02, confidence=0.7), Event(5.03)],
    ]
    pool = pool_runs([Timeline.of(run) for run in runs])
    assert pool.onsets.tolist() == [1.05, 5, 9]
    assert pool.members.tolist() == [[0, 0, 0], [1, -1, 1], [-1, 1, -1]]
    assert pool.leaders.tolist() == [1, 0, 1]
    for least in (1, 2, 3):
        confidences = pool.vote(least)
        assert (confidences >= 0.5).tolist() == [votes >= least for votes in (3, 2, 1)]
        assert 1 >= confidences[0] > confidences[1] > confidences[2] >= 0


sure_events = st.builds(
    lambda step, sureness: Event(step / 32, confidence=sureness / 8),
    st.integers(0, 60),
    st.integers(4, 8),
)


@given(st.lists(st.lists(sure_events, max_size=15), max_size=4))
def test_pooling_equals_taking_the_surest_event_again_and_again(runs):
    expected = []
    for event in sorted(chain(*runs), key=lambda event: (-event.confidence, event.onset)):
        if all(abs(event.onset - onset) > 0.1 for onset in expected):
            expected.append(event.onset)
    pool = pool_runs([Timeline.of(run) for run in runs])
    assert pool.onsets.tolist() == sorted(expected)
    assert pool.found.tolist() == [
        [any(abs(event.onset - onset) <= 0.1 for event in run) for run in runs]
        for onset in sorted(expected)
    ]


def test_a_seizure_in_pieces_is_pooled_once_and_matches_no_ied():
    pieces = [Event(onset, 10, SEIZURE) for onset in (95, 130)]
    pool = pool_runs([Timeline.of(pieces), Timeline.of([Event(100, 60, SEIZURE, (), 0.6)])])
    assert (pool.onsets.tolist(), pool.found.tolist()) == ([100], [[True, True]])
    assert match_events([Event(100), *pieces], [Mark(135, 1, SEIZURE)]).tolist() == [-1, -1, 0]


def test_a_curve_counts_reviewed_time_only():
    marks = [Mark(1, score=5), Mark(5, score=2), Mark(9, score=0), Mark(20), Mark(200, score=5)]
    confidences = {1: 0.9, 1.05: 0.8, 5: 0.7, 9: 0.6, 20: 0.6, 150: 1, 200: 1}
    events = [Event(onset, confidence=value) for onset, value in confidences.items()]
    curve = detection_curve(events, marks, [(0, 120)], least_score=3)
    assert curve.thresholds.tolist() == [0.9, 0.8, 0.6]
    assert curve.sensitivity.tolist() == [0.5, 0.5, 1]
    assert curve.false_per_minute.tolist() == [0, 0.5, 1]
    assert (curve.sensitivity_at(0.5), curve.sensitivity_at(1)) == (0.5, 1)
    assert (curve.counts_at(0.7), curve.counts_at(0.95)) == ((1, 1), (0, 0))


def test_average_precision_equals_scikit_learn_whole_or_pooled():
    rng = np.random.default_rng(0)
    truth = rng.random(200) < 0.3
    confidence = np.round(rng.random(200) + 0.4 * truth, 1)
    events = [Event(float(i), confidence=value) for i, value in enumerate(confidence)]
    marks = [Mark(float(i)) for i in np.flatnonzero(truth)]
    halves = [detection_curve(events, marks, [span]) for span in [(0, 99.5), (99.5, 200)]]
    for curve in detection_curve(events, marks, [(0, 200)]), pool_curves(halves):
        assert curve.average_precision == pytest.approx(average_precision_score(truth, confidence))


def test_a_seizure_found_in_two_pieces_is_one_hit():
    events = [Event(onset, 10, SEIZURE) for onset in (95, 130, 300)]
    curve = detection_curve(events, [Mark(100, 60, SEIZURE)], [(0, 600)], kind=SEIZURE)
    assert curve.counts_at(0.5) == (1, 1)


def test_nothing_to_count_gives_nan():
    curve = detection_curve([], [], [])
    assert np.isnan([curve.sensitivity_at(1), curve.average_precision, weighted_kappa([])]).all()


def test_kappa_equals_scikit_learn():
    rng = np.random.default_rng(0)
    first = rng.integers(0, 6, 100)
    second = np.clip(first + rng.integers(-2, 3, 100), 0, 5)
    verdicts = [Verdicts(0, a, b) for a, b in zip(first, second, strict=True)]
    expected = cohen_kappa_score(first, second, weights="quadratic")
    assert weighted_kappa(verdicts) == pytest.approx(expected)
    resampled = [rng.integers(0, 100, 100) for _ in range(300)]
    kappas = [weighted_kappa([verdicts[index] for index in rows]) for rows in resampled]
    assert kappa_interval(verdicts) == pytest.approx(np.percentile(kappas, [2.5, 97.5]), abs=0.02)


def test_silence_is_a_rejection_only_in_reviewed_time():
    first = [Mark(1, score=4), Mark(5, score=1), Mark(50, score=5), Mark(7)]
    second = [Mark(1.04, score=5), Mark(7, score=3), Mark(30, score=3)]
    verdicts = pair_verdicts(first, second, [(0, 60)], [(0, 40)])
    assert verdicts == [Verdicts(1, 4, 5), Verdicts(5, 1, 0), Verdicts(30, 0, 3)]
    assert disagreements(verdicts) == verdicts[1:]
