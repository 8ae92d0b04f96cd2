"""Kill the window at random moments while it scores, and count the scores that are lost."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.kills import lost_scores
from support.window import write_patient

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    kills = parser.parse_args().kills
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SHARPWAVE_HOME"] = folder
        shown, lost = lost_scores(write_patient(Path(folder, "simulated.edf")), kills, seed=1)
    print(f"{kills} kills, {shown} scores shown as done, {lost} lost")
    sys.exit(bool(lost))
