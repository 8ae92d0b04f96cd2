"""Saving and printing the page on the screen."""

from sharpwave.app.window.workbench import Workbench


def attach(bench: Workbench) -> None:
    bench.viewer.controls.add_file_commands()
