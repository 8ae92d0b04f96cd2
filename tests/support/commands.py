"""Running `sharpwave` in tests."""

import csv
import os
import subprocess
import sys


def in_new_process(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "sharpwave.app", *map(str, arguments)],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=300,
    )


def rows(table):
    with table.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
