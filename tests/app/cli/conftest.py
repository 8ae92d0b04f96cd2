import pytest
from support.detectors import Faulty, Metronome, register

from sharpwave.app.cli.main import main


@pytest.fixture
def sharpwave(capsys, monkeypatch, tmp_path):
    """Runs a command in the test's folder; returns its status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    register(monkeypatch, Metronome)
    register(monkeypatch, Faulty)
    return lambda line: (main(line.split()), "".join(capsys.readouterr()))
