"""What a mark is: its kind, its length, a SCORE term and a note."""

import json
from dataclasses import replace
from importlib.resources import files

from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from sharpwave.algorithms.signals.events import ARTEFACT, IED, NOTE, REJECTED, SEIZURE, Mark
from sharpwave.widgets.dialog import Dialog

REVIEWED = "reviewed time"


class MarkDialog(Dialog):
    """For a new span, `REVIEWED` is offered as one more kind."""

    def __init__(self, parent: QWidget, mark: Mark, longest: float, is_new: bool) -> None:
        super().__init__(parent, "Mark a span" if is_new else "Describe the mark", "Save")
        self._mark = mark
        self.kind, self.term = QComboBox(), QComboBox()
        self.length, self.note = QDoubleSpinBox(), QLineEdit(mark.note)
        form = QFormLayout()
        if mark.kind == IED:
            terms = json.loads(
                files("sharpwave.resources").joinpath("score_terms.json").read_bytes()
            )
            rejected = mark.score == REJECTED
            offered = terms["rejections" if rejected else "shapes"]
            self.term.addItems(list(dict.fromkeys(["", *offered, mark.term])))
            self.term.setCurrentText(mark.term)
            form.addRow("&Reason for rejection" if rejected else "&Shape", self.term)
        else:
            kinds = [SEIZURE, ARTEFACT, NOTE, mark.kind, *[REVIEWED] * is_new]
            self.kind.addItems(list(dict.fromkeys(kinds)))
            self.kind.setCurrentText(mark.kind)
            self.length.setRange(0, max(longest, mark.duration))
            self.length.setSuffix(" s")
            self.length.setValue(mark.duration)
            form.addRow("&Kind", self.kind)
            form.addRow("&Length", self.length)
        form.addRow("&Note", self.note)
        self.body.addLayout(form)
        self.setMinimumWidth(380)

    def mark(self) -> Mark:
        mark = replace(self._mark, note=self.note.text())
        if mark.kind == IED:
            return replace(mark, term=self.term.currentText())
        untouched = abs(self.length.value() - mark.duration) <= 0.005  # the field rounds
        duration = mark.duration if untouched else self.length.value()
        return replace(mark, kind=self.kind.currentText(), duration=duration)
