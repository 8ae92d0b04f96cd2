import numpy as np
import pytest
from sklearn import metrics

from sharpwave.algorithms.evaluation.metrics import averages, measure, precision_curve

# Thanh et al. 2020, tables 1 and 2: spikes, spikes found, minutes and seconds of 17 patients.
SPIKES = [8, 635, 6, 16, 351, 22, 2, 11, 1, 8, 2, 3, 5, 8, 324, 28, 12]
FOUND = [7, 525, 6, 15, 329, 16, 2, 9, 1, 5, 1, 2, 4, 5, 271, 21, 9]
MINUTES = [19, 22, 11, 11, 16, 17, 22, 22, 27, 23, 15, 17, 18, 20, 14, 27, 5]
SECONDS = [21, 25, 24, 24, 16, 49, 0, 58, 13, 57, 26, 7, 53, 14, 32, 37, 31]


def test_the_four_averages_are_those_of_the_paper():
    found = averages(np.divide(FOUND, SPIKES), SPIKES, 60 * np.array(MINUTES) + SECONDS)
    wanted = {"mean": 0.8044, "total": 0.8516, "time": 0.8042, "time_event": 0.8593}
    assert found == pytest.approx(wanted, abs=1e-4)


def test_metrics_equal_scikit_learns():
    random = np.random.default_rng(0)
    labels = random.random(200) < 0.3
    odds = random.standard_normal(200) + labels
    found, said = measure(labels, odds), odds > 0
    sensitivity, specificity = metrics.recall_score(labels, said, average=None)[::-1]
    assert found == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(labels, said),
            "sensitivity": sensitivity,
            "specificity": specificity,
            "f1": metrics.f1_score(labels, said),
            "auc": (odds[labels][:, None] > odds[~labels]).mean(),
            "g_means": np.sqrt(sensitivity * specificity),
        }
    )


def test_precision_curve_runs_from_the_surest():
    recall, precision = precision_curve(np.array([True, False, True]), np.array([3.0, 2, 1]))
    assert recall.tolist() == [0.5, 0.5, 1]
    assert precision == pytest.approx([1, 0.5, 2 / 3])
