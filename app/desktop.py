"""The entry in a freedesktop.org applications menu."""

import re
import sys
from importlib.resources import files
from pathlib import Path


def install_entry() -> Path:
    """Write the icon, and an entry that starts this very installation."""
    from platformdirs import user_data_path

    resources, data = files("sharpwave.resources"), user_data_path()
    # The specification quotes an argument, and then escapes the whole value once more.
    python = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    text = resources.joinpath("sharpwave.desktop").read_text("utf-8")
    text = text.replace("Exec=sharpwave", f'Exec="{python}" -m sharpwave.app')
    entry = data / "applications" / "sharpwave.desktop"
    icon = data / "icons" / "hicolor" / "scalable" / "apps" / "sharpwave.svg"
    for path, content in (entry, text.encode()), (icon, (resources / "icon.svg").read_bytes()):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return entry
