"""Filling the inspector with the selected event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QObject

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.detectors import Model, detector_class, detector_names
from sharpwave.algorithms.detectors.contract import Explanation
from sharpwave.algorithms.signals.events import IED, REJECTED, Event, Mark
from sharpwave.algorithms.signals.filters import Filters, read_filtered
from sharpwave.algorithms.signals.labels import short_label
from sharpwave.algorithms.signals.recording import BRAIN_KINDS, Channel, Recording
from sharpwave.app.review.runs import Run
from sharpwave.app.window.workbench import Workbench
from sharpwave.widgets.inspector import Inspector

_BEFORE, _AFTER = 0.3, 0.6


def attach(bench: Workbench) -> None:
    Inspecting(bench)


class Inspecting(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self._inspector = Inspector()
        bench.window.add_inspector("Event", self._inspector)
        bench.session.selection_changed.connect(self._inspect)
        bench.session.recording_corrected.connect(self._inspect)
        bench.session.marks_changed.connect(self._show_heading)

    def _show_heading(self) -> None:
        session = self._bench.session
        if session.selection is None:
            self._inspector.show_heading(None)
            return
        event, run = session.selection.event, session.selection.run
        parts = [self._bench.viewer.clock(event.onset, 2)]
        if event.kind != IED:
            parts.append(f"{event.kind}, {event.duration:.1f} s")
        if run and isinstance(event, Event):
            parts.append(run.title if session.blind else f"{run.title} {event.confidence:.2f}")
        elif isinstance(event, Mark) and event.reader != session.reader:
            parts.append(f"marked by {event.reader}")
        if mark := session.marks.verdict(event):
            scores = {None: "no score yet", REJECTED: "rejected"}
            parts += [scores.get(mark.score, f"score {mark.score}"), mark.term, mark.note]
        self._inspector.show_heading("  ·  ".join(filter(None, parts)))

    def _inspect(self) -> None:
        self._show_heading()
        session = self._bench.session
        if session.selection is None:
            self._bench.jobs.cancel_key("inspect")
            return
        event, run = session.selection.event, session.selection.run
        recording, blind = session.recording, session.blind
        model = session.model(run) if run else None

        def work(_: object) -> tuple[Explanation | None, Sequence[Channel], Floats]:
            plain, channels, field = _measure(recording, event)
            explanation = _explain(recording, run, model, event) or plain
            if explanation:
                reasons = () if blind else explanation.reasons
                name = short_label(explanation.channel)
                explanation = replace(explanation, channel=name, reasons=reasons)
            return explanation, channels, field

        self._bench.jobs.start(
            "Inspecting the event",
            work,
            lambda result: self._inspector.show_event(*result),
            key="inspect",
            quiet=True,
        )


def _explain(
    recording: Recording, run: Run | None, model: Model | None, event: Event | Mark
) -> Explanation | None:
    if run is None or isinstance(event, Mark) or run.detector not in detector_names():
        return None
    detector = detector_class(run.detector)(**run.settings)
    return detector.explain(recording, run.inputs, model, event)


def _measure(
    recording: Recording, event: Event | Mark
) -> tuple[Explanation | None, list[Channel], Floats]:
    """The event on its own channel, and its field over all channels of that kind."""
    good = [each for each in recording.channels if each.kind in BRAIN_KINDS and not each.bad]
    named = [each for label in event.channels for each in good if each.label == label]
    if not good:
        return None, [], np.empty(0)
    kind = (named or good)[0].kind
    rows = [i for i, each in enumerate(recording.channels) if each.kind == kind and not each.bad]
    channels = [recording.channels[row] for row in rows]
    signal = read_filtered(
        recording, event.onset - _BEFORE, event.onset + _AFTER, rows, Filters(1, 70)
    )
    data, times = signal.data, signal.times - event.onset
    present = np.isfinite(data).any(axis=1)
    if not present.any():
        return None, [], np.empty(0)
    if kind == "eeg" and present.sum() > 3 and not channels[0].reference:
        data = data - np.nan_to_num(data[present]).mean(axis=0)
    field = data[:, abs(times).argmin()]
    candidates = [channels.index(each) for each in named if each.kind == kind] or range(len(rows))
    row = max(candidates, key=lambda index: abs(np.nan_to_num(field[index])))
    plain = Explanation(channels[row].label, times, data[row], unit=channels[row].unit)
    return plain, channels, field
