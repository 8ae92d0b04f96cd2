"""Putting the window together from its features."""

from importlib import import_module

from PyQt6.QtCore import QSettings

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.app import controllers
from sharpwave.app.folders import user_folder
from sharpwave.app.jobs import Jobs
from sharpwave.app.log import log_path, sentence_for
from sharpwave.app.review.readers import login_name
from sharpwave.app.viewer.viewer import Viewer
from sharpwave.app.window.frame import Frame
from sharpwave.app.window.queue import Queue
from sharpwave.app.window.runner import Runner
from sharpwave.app.window.session import Session
from sharpwave.app.window.workbench import Workbench

# The modules of app/controllers. Their order is that of the menus and the tabs.
_FEATURES = """
    opening exchange viewing lanes events scoring marking inspecting detecting models scales
    grouping comparing readers evaluating mapping localising projecting seizures trends first_page
    printing reporting safeguards status windowing
""".split()  # noqa: SIM905


def build_window() -> Workbench:
    settings = QSettings(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)
    window = Frame()
    session = Session(settings.value("reader", login_name(), str), window)
    viewer = Viewer(window.commands, settings)
    window.set_traces(viewer, viewer.toolbar)
    jobs = Jobs(window)
    jobs.give_way = viewer.pager.give_way
    queue = Queue(session)
    runner = Runner(window, session, queue, jobs, viewer.page)
    bench = Workbench(window, window.commands, session, queue, viewer, jobs, runner, settings)
    jobs.failed.connect(window.warn)
    session.failed.connect(window.warn)
    session.closing.connect(window.close_dialogs)
    session.closing.connect(jobs.cancel_all)
    for name in _FEATURES:
        import_module(f"{controllers.__name__}.{name}").attach(bench)
    window.show_traces(False)
    return bench


def report_error(window: Frame, error: BaseException) -> None:
    """Show an error that nothing caught. Left to PyQt, it would end the program."""
    sentence = sentence_for(error, "The last action")
    if not isinstance(error, SharpwaveError | OSError):
        sentence += f" Your scores are saved; the details are in {log_path()}."
    window.warn(sentence)
