"""Segments with a planted discharge."""

import numpy as np

TIMES = np.arange(-32, 64) / 200
SPIKE = np.exp(-((TIMES / 0.015) ** 2)) - 0.4 * np.exp(-(((TIMES - 0.12) / 0.06) ** 2))
SPIKE = (SPIKE - SPIKE.mean()) / np.linalg.norm(SPIKE - SPIKE.mean())
FIELD = np.array([1, 0.8, 0.5, 0.1, 0, 0, -0.2, -0.4])


def planted_segments(count=60, size=12.0, seed=0):
    """Noise of 8 channels; every second segment also holds the spike, and is labelled 1."""
    random = np.random.default_rng(seed)
    labels = np.arange(count) % 2
    sizes = size * labels * random.uniform(0.8, 1.2, count)
    noise = random.standard_normal((count, len(FIELD), len(SPIKE)))
    return noise + sizes[:, None, None] * np.outer(FIELD, SPIKE), labels


def cosine(first, second):
    return first @ second / np.linalg.norm(first) / np.linalg.norm(second)
