"""The settings and input channels that detectors were last given."""

import json
from collections.abc import Sequence
from typing import Any

from sharpwave.algorithms.detectors import Detector
from sharpwave.app.window.workbench import Workbench

_SETTINGS = "detect/settings"


def last_settings(bench: Workbench) -> dict[str, dict[str, Any]]:
    """Each detector's settings, where they differ from its defaults."""
    return dict(json.loads(bench.settings.value(_SETTINGS, "{}", str)))


def keep_settings(bench: Workbench, kind: type[Detector], settings: dict[str, Any]) -> None:
    defaults = {each.name: each.default for each in kind.parameters}
    changed = {name: value for name, value in settings.items() if value != defaults.get(name)}
    bench.settings.setValue(_SETTINGS, json.dumps({**last_settings(bench), kind.name: changed}))


def last_inputs(bench: Workbench, learns: bool) -> list[int]:
    """Those chosen for this recording that are still good; none if there was no choice."""
    chosen = bench.session.value(_inputs_key(learns)) or []
    return [index for index in chosen if not bench.session.recording.channels[index].bad]


def keep_inputs(bench: Workbench, learns: bool, channels: Sequence[int]) -> None:
    bench.session.remember(_inputs_key(learns), list(channels))


def _inputs_key(learns: bool) -> str:
    return f"inputs/{'learn' if learns else 'detect'}"
