"""Write detectors.md from the detectors' own declarations."""

from pathlib import Path

from sharpwave.algorithms.detectors.registry import load_detectors
from sharpwave.app.cli.options import flag

PAGE = Path(__file__).with_name("detectors.md")
OPENING = """# Detectors and their settings

Each setting is a field in Detect > Other detectors and settings, and a flag of `detect` or `train`.
How the detectors work, and where they depart from their papers, is in
[untrained-detectors.md](untrained-detectors.md), [learning.md](learning.md),
[methods.md](methods.md) and [seizures.md](seizures.md). `docs/make_tables.py` writes this page.
"""


def row(*cells):
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def page():
    detectors = [each for each in load_detectors()[0] if each.__module__.startswith("sharpwave.")]
    lines = [OPENING, row("Name", "In the window", "Learns", "What it does"), row(*["---"] * 4)]
    lines += [row(f"`{d.name}`", d.title, "yes" * d.learns, d.summary) for d in detectors]
    users = {}
    for detector in detectors:
        for parameter in detector.parameters:
            users.setdefault(parameter, []).append(f"`{detector.name}`")
    for names in dict.fromkeys(map(tuple, users.values())):
        lines += ["", f"## {', '.join(names)}", "", row("Flag", "Default", "Allowed", "Meaning")]
        lines.append(row(*["---"] * 4))
        for each in (each for each in users if tuple(users[each]) == names):
            meaning = f"{each.label.replace('{}', 'X')}. {each.help}".strip()
            default = (
                ("no", "yes")[each.default] if isinstance(each.default, bool) else each.default
            )
            lines.append(row(f"`{flag(each)}`", default, each.allowed, meaning))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
