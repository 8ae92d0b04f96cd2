"""Backups, other windows on the same review, and a recording that changes while it is open."""

from PyQt6.QtCore import QLockFile, QObject, QTimer

from sharpwave.app.review import backups, fingerprint
from sharpwave.app.window.workbench import Workbench

_MINUTES_BETWEEN_BACKUPS = 2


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
        timer.start(_MINUTES_BETWEEN_BACKUPS * 60_000)
        session = bench.session
        session.opened.connect(self._opened)
        session.closing.connect(self._closing)
        session.changed_elsewhere.connect(
            lambda: bench.window.inform(
                "Another window or command has changed this review. Its changes are shown, "
                "and yours are kept."
            )
        )
        bench.window.activated.connect(self._look_again)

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
