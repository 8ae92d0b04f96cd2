"""The detectors' speed and memory on the two long loads, reading and imports included.

`auto` and `adaptive` run beside the Janca detector of brainmaze-eeg on the whole load. FPCM at one
scale runs beside the plain convolution on at most 144 minutes, since the latter is slow.
Every measurement is a process of its own.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from _loads import LOADS, add_option, load


def probe(task, path, *more):
    script = Path(__file__).with_name("_detector_probe.py")
    done = subprocess.run(
        [sys.executable, script, task, path, *more], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{task} failed on {path.name}:\n{done.stderr}")
    return json.loads(done.stdout.splitlines()[-1])


def line(title, ours, other, target=None):
    verdict = (
        ""
        if target is None
        else f"{target:8.2f}  {'holds' if ours / other <= target else 'MISSED'}"
    )
    print(f"  {title:<50}{ours:9.2f}{other:9.2f}{ours / other:7.2f}{verdict}", flush=True)


def against(title, ours, other, target):
    line(f"{title}, s", ours["wall"], other["wall"], target)
    line(f"{title}, processor s", ours["work"], other["work"])


def measure(name, folder, parts, scratch):
    whole, tenth = load(folder, name), load(folder, name, LOADS[name][2] // 10)
    print(f"\n{name:<52}{'ours':>9}{'other':>9}{'ratio':>7}{'target':>8}")
    for path in (whole, tenth):
        probe("read", path)  # so that nobody is the first to fetch it from the disk
    model = scratch / f"{name}.model"
    if "adaptive" in parts:
        probe("train", whole, model)
    janca = probe("janca", whole) if {"auto", "adaptive"} & set(parts) else None
    for detector in parts:
        more = [model] * (detector == "adaptive")
        long, short = probe(detector, whole, *more), probe(detector, tenth, *more)
        if detector == "fpcm":
            ours, path = (long, whole) if LOADS[name][2] <= 144 else (short, tenth)
            against("fpcm against the plain convolution", ours, probe("plain", path), 1 / 5)
        else:
            against(f"{detector} against Janca", long, janca, 1)
        line(f"{detector}: whole against ten tenths, s", long["wall"], 10 * short["wall"], 1.1)
        line(
            f"{detector}: peak memory, whole against a tenth, MB", long["peak"], short["peak"], 1.2
        )
        line(f"{detector}: peak memory against its limit, MB", long["peak"], 1000, 1)
        line(f"{detector}: first markers against their limit, s", long["first"], 2, 1)
        line(f"{detector}: Cancel until idle against its limit, s", long["cancel"], 0.5, 1)


def main():
    parts = ["auto", "adaptive", "fpcm"]
    parser = argparse.ArgumentParser(description=__doc__)
    add_option(parser)
    parser.add_argument("--only", choices=list(LOADS), help="one load")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in [options.only] if options.only else LOADS:
            measure(name, options.loads, options.parts, Path(scratch))


if __name__ == "__main__":
    main()
