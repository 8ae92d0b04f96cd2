"""How much a sharp transient looks like an epileptiform discharge.

Its size against the background is multiplied by a factor for each doubt. None is a hard veto, so
a reader who lowers the threshold still gets the doubtful ones in a sensible order.
"""

import numpy as np

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.detectors.auto_background import RATE, Background
from sharpwave.algorithms.detectors.auto_fields import MEG, SCALP
from sharpwave.algorithms.detectors.auto_search import Transients

_WITNESSES = 4
_AFTERMATH = 0.45  # seconds in which a weaker transient is the slow wave of a stronger one


def evidence(found: Transients, background: Background) -> Floats:
    """About the signal-to-noise ratio, for a transient that raises no doubt and does not recur."""
    own = found.salience**0.3 * found.isolation**0.45 * found.novelty**0.25
    own = own * (found.shape / 0.75) ** 3 * plausible_field(found, background)
    if background.family == SCALP:
        own *= found.focus / 0.9 * (0.65 + 0.35 * found.negative)
    if background.family in (SCALP, MEG):
        own *= 1 - 0.7 * _ramp(found.frequency, 20, 28)  # muscle
    # A focus repeats itself, and dense discharges raise the background they are measured against.
    support = np.sort(_ramp(found.likeness, 0.5, 0.8) * own, axis=1)[:, -_WITNESSES:]
    total = own + np.minimum(0.5 * support.sum(axis=1) / _WITNESSES, own)
    return np.asarray(total * _not_aftermath(found, total))


def plausible_field(found: Transients, background: Background) -> Floats:
    """1 for a field that neither one electrode nor the eyes explain, falling towards 0."""
    if background.family not in (SCALP, MEG):
        return np.ones(len(found.samples))  # a true discharge may show on one contact alone
    # Between few electrodes a true field also reaches only one, and the eyes cannot be told apart.
    coverage = _ramp(np.array(background.fields.lone.shape[1]), 3, 16)
    lone = 1 - 0.75 * coverage * (1 - _ramp(found.over_lone, 0.95, 1.15))
    eyes = 1 - 0.7 * coverage * (1 - _ramp(found.over_eyes, 1.0, 1.3))
    return np.asarray(lone * eyes)


def _not_aftermath(found: Transients, total: Floats) -> Floats:
    delay = (found.samples[:, None] - found.samples) / RATE
    leader = np.where((delay > 0) & (delay < _AFTERMATH), total, 0).max(axis=1)
    return 1 - 0.7 * _ramp(leader / np.maximum(total, 1e-9), 1.5, 2.5)


def _ramp(values: Floats, low: float, high: float) -> Floats:
    return np.asarray(np.clip((values - low) / (high - low), 0, 1))
