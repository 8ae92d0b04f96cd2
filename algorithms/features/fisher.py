"""Feature selection by Fisher score."""

import numpy as np

from sharpwave.algorithms.arrays import Array, Floats, Integers


def fisher_scores(features: Floats, labels: Array) -> Floats:
    """Each column's variance between the classes over its variance within them."""
    classes = [features[np.asarray(labels) == label] for label in np.unique(labels)]
    centre = features.mean(axis=0)
    between = sum(len(rows) * (rows.mean(axis=0) - centre) ** 2 for rows in classes)
    within = sum(len(rows) * rows.var(axis=0) for rows in classes)
    # The floor gives a constant column, whose variances are rounding error, a score of nothing.
    floor = 1e-12 * len(features) * centre**2 + 1e-12 * between + np.finfo(float).tiny
    return np.asarray(between / np.maximum(within, floor))


def best_features(features: Floats, labels: Array, count: int) -> Integers:
    """The indices of the `count` columns of highest score, the best first."""
    return np.argsort(-fisher_scores(features, labels), kind="stable")[:count]
