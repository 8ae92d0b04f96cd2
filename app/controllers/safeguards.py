"""Backups, other windows on the same review, and a recording that changes while it is open."""

from pathlib import Path

from PyQt6.QtCore import QLockFile, QObject, QTimer
from PyQt6.QtWidgets import QFileDialog

from sharpwave.app.review import backups, database, fingerprint
from sharpwave.app.review.location import SUFFIX, carry_on_privately
from sharpwave.app.review.review import Review
from sharpwave.app.window.workbench import Workbench

_SECONDS_BETWEEN_BACKUPS = 30


def attach(bench: Workbench) -> None:
    Safeguards(bench)


class Safeguards(QObject):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench.window)
        self._bench = bench
        self._presence: QLockFile | None = None
        self._backed_up = 0
        timer = QTimer(self)
        timer.timeout.connect(self._back_up)
        timer.start(_SECONDS_BETWEEN_BACKUPS * 1000)
        session = bench.session
        session.opened.connect(self._opened)
        session.closing.connect(self._closing)
        session.changed_elsewhere.connect(
            lambda: bench.window.inform(
                "Another window or command has changed this review. Its changes are shown, "
                "and yours are kept."
            )
        )
        session.unwritable.connect(self._offer_own_folder)
        bench.window.activated.connect(self._look_again)
        bench.commands.add("file.copy", "File", "Save a copy of the review…", self._save_copy)

    def _opened(self) -> None:
        session = self._bench.session
        if not session.is_open:
            return
        self._backed_up = 0
        self._back_up()
        # The lock only tells windows of each other: SQLite keeps their writes apart.
        self._presence = QLockFile(f"{session.review.path}.open")
        self._presence.setStaleLockTime(0)
        self._presence.tryLock(0)
        if self._presence.error() == QLockFile.LockError.LockFailedError:
            self._bench.window.inform(
                "This review is also open in another window. You can score in both: "
                "each takes in the other's changes, and neither overwrites them."
            )

    def _closing(self) -> None:
        self._back_up()
        if self._presence:
            self._presence.unlock()

    def _back_up(self) -> None:
        session = self._bench.session
        if session.is_open and session.review.revision != self._backed_up:
            self._backed_up = session.review.revision
            path, own = session.review.path, session.review.values["fingerprint"]
            self._bench.jobs.start(
                "Backing up the review", lambda _: backups.back_up(path, own), quiet=True
            )

    def _offer_own_folder(self, sentence: str) -> None:
        def move() -> None:
            path = carry_on_privately(session.review)
            session.carry_on_in(Review(path))
            window.inform(f"The review is now kept in {path.parent}. Repeat your last action.")

        session, window = self._bench.session, self._bench.window
        window.warn(sentence, ("Carry on in my own folder", move))

    def _save_copy(self) -> None:
        bench = self._bench
        source, suggested = bench.session.review.path, f"{bench.session.path.name}.copy{SUFFIX}"
        name, _ = QFileDialog.getSaveFileName(
            bench.window,
            "Save a copy of the review",
            str(Path.home() / suggested),
            f"Reviews (*{SUFFIX})",
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        target = Path(name.removesuffix(SUFFIX) + SUFFIX)
        if name and target.exists():
            bench.window.warn(f"{target.name} exists, and a review is never overwritten.")
        elif name:
            bench.jobs.start(
                "Copying the review",
                lambda _: database.copy(source, target),
                lambda _: bench.window.tell(f"The copy is {target}."),
            )

    def _look_again(self) -> None:
        def report(fits: bool) -> None:
            if not fits:
                self._bench.window.warn(
                    f"{path.name} has been replaced since it was opened. Your scores are kept "
                    "for the earlier file; open it again to see the new one."
                )

        session = self._bench.session
        if session.is_open:
            session.refresh()
            path, own = session.path, session.review.values["fingerprint"]
            self._bench.jobs.start(
                "Checking the recording",
                lambda _: fingerprint.fits(own, path),
                report,
                key="fingerprint",
                quiet=True,
            )
