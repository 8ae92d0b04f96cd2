"""Telling a discharge from what only looks like one to a matched filter.

Whitening makes the edge of an eye movement, or one arch of a wicket run, look like a spike. What
comes before and after it, in the focus's own unwhitened signal, gives it away.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sharpwave.algorithms.arrays import Floats, Mask
from sharpwave.algorithms.detectors.contract import THRESHOLD
from sharpwave.algorithms.progress import Progress, ignore
from sharpwave.algorithms.signals.events import Event, nearest
from sharpwave.algorithms.sources.signatures import spread, whitener
from sharpwave.algorithms.sources.snippets import Snippets

_FEWEST = 6
_MOST_EXAMPLES = 40
_PEAK = 0.04  # seconds on either side
_STRETCHES = (0.7, 1.0, 1.5, 2.2)  # one focus gives both spikes and sharp waves
_MOST_LEFT = 0.9  # of the energy that is explained


def demote_misfits(
    snippets: Snippets, events: Sequence[Event], given: Floats, progress: Progress = ignore
) -> list[Event]:
    """Put below the threshold each event that a typical one does not explain.

    The typical one is made of the events at the `given` moments, or of the best if those are few.
    """
    onsets = np.array([event.onset for event in events])
    grades = np.array([event.confidence for event in events])
    sure = np.flatnonzero(grades >= THRESHOLD)
    if len(sure) < _FEWEST:
        return list(events)
    examples = sure[nearest(np.sort(given), onsets[sure]) >= 0]
    if len(examples) < _FEWEST:
        examples = sure[np.argsort(-grades[sure])[: min(len(sure) // 2, _MOST_EXAMPLES)]]
    examples = spread(examples, _MOST_EXAMPLES)
    grades[sure[_misfit(snippets, onsets[sure], onsets[examples], progress)]] *= THRESHOLD
    pairs = zip(events, grades.tolist(), strict=True)
    return [replace(event, confidence=grade) for event, grade in pairs]


def _misfit(snippets: Snippets, onsets: Floats, examples: Floats, progress: Progress) -> Mask:
    times, known = snippets.times, snippets.read(examples)
    in_space = whitener(snippets.quiet * snippets.gains[:, None], 0.1) * snippets.gains
    field = np.median(in_space @ known, axis=0)[:, abs(times) < _PEAK]
    focus = np.linalg.svd(field, full_matrices=False)[0][:, 0] @ in_space
    typical = np.median(focus @ known, axis=0)
    signals = snippets.mixed(onsets, focus[None], progress)[:, 0]
    background = np.median(((focus @ snippets.quiet) ** 2).sum(axis=1))
    misfit = np.ones(len(onsets), bool)
    for stretch in _STRETCHES:
        course, peak = (
            np.interp(times / stretch, times, typical, 0, 0),
            abs(times) < _PEAK * stretch,
        )
        shape = np.where(peak, course - course[peak].mean(), 0)
        fitted = np.outer(signals @ shape / (course @ shape), course)
        left = ((signals - fitted) ** 2).sum(axis=1) - background
        misfit &= left > _MOST_LEFT * (fitted**2).sum(axis=1)
    return misfit
