import os

os.environ["QT_QPA_PLATFORM"] = os.environ.get("SHARPWAVE_TEST_PLATFORM", "offscreen")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keep settings, logs and fallback reviews out of the real user's folders."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("SHARPWAVE_HOME", str(folder))
    return folder
