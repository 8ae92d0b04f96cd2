"""Where the program keeps the user's own files."""

import os
from pathlib import Path


def user_folder(*parts: str) -> Path:
    """A folder for settings, logs or reviews, under `SHARPWAVE_HOME` if that is set."""
    from platformdirs import user_data_path

    home = os.environ.get("SHARPWAVE_HOME") or user_data_path("Sharpwave", appauthor=False)
    folder = Path(home, *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
