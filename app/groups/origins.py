"""Filling "Where it comes from" with the zones and the counts of the events chosen in it."""

import numpy as np
from PyQt6.QtCore import QObject

from sharpwave.algorithms.arrays import Floats
from sharpwave.algorithms.signals.events import IED, Event, nearest
from sharpwave.algorithms.signals.recording import INTRACRANIAL_KINDS
from sharpwave.algorithms.sources.contacts import count_by_contact
from sharpwave.algorithms.sources.dipoles import MOST_EVENTS, Dipole
from sharpwave.algorithms.sources.zones import Zone, find_zones
from sharpwave.app.groups.keys import events_at
from sharpwave.app.groups.localisers import Localisers
from sharpwave.app.groups.state import Groups
from sharpwave.app.heads import FORWARD
from sharpwave.app.jobs import Job
from sharpwave.app.window.workbench import Workbench
from sharpwave.widgets.sources_dialog import SourcesDialog

_JOB = "Fitting dipoles"
_ACCEPTED, _GROUP, _LISTED = _CHOICES = (
    "The IEDs that I have accepted",
    "The selected group",
    "All listed events, unreviewed ones included",
)
_ADVICE = {
    _ACCEPTED: "You have accepted no IED yet. Score some, or choose other events above.",
    _GROUP: "No group is selected, or all of it is rejected. Press G in the main window.",
    _LISTED: "No events are listed. Press Ctrl+D in the main window to detect some.",
}


class Origins(QObject):
    """Lives as long as its dialog."""

    def __init__(self, bench: Workbench, localisers: Localisers, contacts: bool) -> None:
        self.dialog = dialog = SourcesDialog(bench.window, _CHOICES)
        super().__init__(dialog)
        self._bench, self._localisers, self._groups = bench, localisers, Groups.of(bench.session)
        self._zones: list[Zone] = []
        self._fitted: tuple[object, bytes] | None = None
        if not self._events(_ACCEPTED):
            dialog.events.setCurrentText(_GROUP if self._groups.keyed else _LISTED)
        kinds = {channel.kind for channel in bench.session.recording.channels}
        if contacts or (kinds & {*INTRACRANIAL_KINDS} and not kinds & {"eeg", "mag", "grad"}):
            dialog.tabs.setCurrentWidget(dialog.contacts)
        dialog.zones.forward.clicked.connect(bench.commands["sources.forward"].trigger)
        dialog.zones.sphere.clicked.connect(bench.commands["sources.sphere"].trigger)
        dialog.zones.zone_chosen.connect(self._go_to_zone)
        dialog.tabs.currentChanged.connect(localisers.retry)
        dialog.finished.connect(lambda: bench.jobs.cancel_key(_JOB))
        for signal in (
            dialog.events.currentIndexChanged,
            dialog.tabs.currentChanged,
            localisers.changed,
            bench.queue.changed,
            self._groups.moved,
        ):
            signal.connect(self._show)
        localisers.retry()
        dialog.show()
        self._show()

    def _events(self, choice: str) -> list[Event]:
        bench, group = self._bench, self._groups.current
        if choice == _GROUP:
            members = np.flatnonzero(self._groups.standing(group)).tolist() if group else []
            return events_at(bench, group, members) if group else []
        if choice == _ACCEPTED:
            marks = bench.session.marks
            return [Event(m.onset, channels=m.channels) for m in marks if m.is_ied and m.score]
        agenda = bench.queue.agenda
        listed = (agenda[row].event for row in np.flatnonzero(agenda.scores).tolist())
        return [Event(one.onset, channels=one.channels) for one in listed if one.kind == IED]

    def _show(self) -> None:
        dialog, session = self.dialog, self._bench.session
        if not (session.is_open and dialog.isVisible()):
            return
        choice = dialog.events.currentText()
        events = self._events(choice)
        dialog.zones.sphere.setEnabled(bool(session.value(FORWARD)))
        if dialog.tabs.currentWidget() is dialog.zones:
            self._show_zones(events, _ADVICE[choice])
        elif not (
            shafts := count_by_contact(session.recording.channels, [e.channels for e in events])
        ):
            dialog.contacts.say("This recording has no depth or subdural contacts.")
        elif events:
            dialog.contacts.show_shafts(shafts, len(events))
        else:
            dialog.contacts.say(_ADVICE[choice])

    def _show_zones(self, events: list[Event], advice: str) -> None:
        page = self.dialog.zones
        if not events:
            page.say(advice)
        if not events or (localiser := self._localisers.get(page.say)) is None:
            self._bench.jobs.cancel_key(_JOB)
            self._fitted = None
            return
        peaks = self._aligned(np.array([event.onset for event in events]))
        if self._fitted == (localiser, peaks.tobytes()):
            return

        def work(job: Job) -> tuple[list[Dipole], list[Zone]]:
            dipoles = localiser.each(peaks, job)
            return dipoles, find_zones(dipoles)

        def done(result: tuple[list[Dipole], list[Zone]]) -> None:
            self._zones = result[1]
            page.show_zones(localiser.head, *result, min(len(peaks), MOST_EVENTS), len(peaks))

        def stopped() -> None:
            self._fitted = None
            page.say("The dipoles were not finished. Choose the events again to retry.")

        self._bench.jobs.start(_JOB, work, done, stopped=stopped, key=_JOB)
        self._fitted = localiser, peaks.tobytes()
        page.say(f"{_JOB}…")

    def _aligned(self, onsets: Floats) -> Floats:
        """A member of a group is fitted at the peak that the group gave it."""
        peaks = onsets.copy()
        for group in self._groups.all:
            order = group.onsets.argsort()
            places = nearest(group.onsets[order], onsets)
            peaks[places >= 0] = group.peaks[order][places[places >= 0]]
        return peaks

    def _go_to_zone(self, number: int) -> None:
        best = max(self._zones[number].dipoles, key=lambda dipole: dipole.fit)
        self._bench.session.select(Event(best.onset))
