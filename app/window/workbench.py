"""What a feature is given to work with."""

from dataclasses import dataclass

from PyQt6.QtCore import QSettings

from sharpwave.app.jobs import Jobs
from sharpwave.app.viewer.viewer import Viewer
from sharpwave.app.window.commands import Commands
from sharpwave.app.window.frame import Frame
from sharpwave.app.window.queue import Queue
from sharpwave.app.window.runner import Runner
from sharpwave.app.window.session import Session


@dataclass(frozen=True)
class Workbench:
    window: Frame
    commands: Commands
    session: Session
    queue: Queue
    viewer: Viewer
    jobs: Jobs
    runner: Runner
    settings: QSettings
