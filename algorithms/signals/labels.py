"""What a channel's label and unit say about it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from sharpwave.algorithms.signals.recording import INTRACRANIAL_KINDS, Channel

_ROWS = (
    ("Fp O I", "z 1 2"),
    ("O Fp", "9 10"),
    ("AF F P PO", "z 1 2 3 4 5 6 7 8 9 10"),
    ("FC C CP", "z 1 2 3 4 5 6"),
    ("FT T TP", "7 8 9 10"),
    ("A M T Sp", "1 2"),
    ("N", "z"),
)
_HALF_ROWS = "AFp AFF FFC FFT FCC FTT CCP TTP CPP TPP PPO POO OI"  # of the 10-5 system
_NAMES = [row + place for rows, places in _ROWS for row in rows.split() for place in places.split()]
_NAMES += [row + "z" for row in _HALF_ROWS.split()]
_NAMES += [f"{row}{n}{h}" for row in _HALF_ROWS.split() for n in range(1, 11) for h in ("", "h")]
_ELECTRODES = {name.upper(): name for name in _NAMES}
_ELECTRODES |= {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "SPH1": "Sp1", "SPH2": "Sp2"}

_PREFIX = re.compile(r"(S?EEG|IEEG|ECOG|DBS|POL)(?:[\s_:.-]+|(?=[A-Z]))", re.IGNORECASE)
_PREFIX_KINDS = {"SEEG": "seeg", "IEEG": "seeg", "DBS": "seeg", "ECOG": "ecog"}
_COMMON_REFERENCE = re.compile(
    r"\s*[-_:\s]\s*(REF\w*|RF|C?LER?|AR|AVG?|AVE|AVR|CAR|COM|G2|GND|ORG|AA|A12|M12|"
    r"\(?[AM]1[+/]?[AM]2\)?)$",
    re.IGNORECASE,
)
_CONTACT = re.compile(r"(.*?[^\W\d_]['’\u2032`]?)[\s_.-]*(\d{1,3})")
_OTHER_KINDS = {
    kind: re.compile(pattern)
    for kind, pattern in {
        "ecg": r"E[CK]G|ЭКГ|心[电電]",
        "eog": r"EOG|^(LOC|ROC|LUC|RLC|EYE)(?![A-Z])|^E[12][-:]([MA][12]|FPZ)$",
        "emg": r"EMG|^(CHIN|SUBMENT|DELT|TIBIAL|[LR]? ?LEG\b)",
        "resp": r"^(RESP|THOR|ABD|CHEST|AIR ?FLOW|FLOW|NASAL|SNORE|THERM|PNG|CANN?ULA)",
        "stim": r"STATUS|TRIG|PHOT|MARK|MKR|EVENT|^(STIM?|DIG|DIN|SYNC|TTL|FLASH|IPS)(?![A-Z])",
        "misc": r"S[AP]O2|CO2|PLETH|PULS|OSAT|^(TEMP|BODY|POS(ITION)?|LIGHT|BATT\w*)(\s\D|$)"
        r"|^(DC|AUX|MISC|BIP|EXG|ERGO?|GSR|ACC|GYRO|HR|PR|BEAT|IBI|BURSTS|SUPPR|VNS)(?![A-Z])"
        r"|^(REF|GND|GROUND)(?![A-Z])|^\$|^[\W_\d]*-[\W_\d]*$|^\W*$",
    }.items()
}
_NOT_SHAFTS = {"E", "X", "CH", "CHAN", "CHANNEL", "EEG", "ELEC", "ELECTRODE", "SIGNAL", "INPUT"}
_NOT_SHAFTS |= {"EL", "ELA", "ELB", "IN", "AC", "POL"}  # amplifiers' names for spare inputs
# Alone these name sensors; numbered along a shaft they are places in the brain.
_ALSO_SHAFTS = {"HR", "PR", "ACC", "LOC", "ROC", "LUC", "RLC", "IPS", "STI", "TEMP", "POS"}
_TRIGGER_LINE = re.compile(r"STI ?\d{3}")  # as MEG systems number them
# Beside a scalp array, these are electrodes just outside the 10-10 system, or spare inputs.
_OUTER_SCALP = re.compile(
    r"(F|FT|T|TP|P|PO)1[12]|(FC|CP)[78]|O[34]|BP[1-4]|C(1[7-9]|[2-9]\d|\d{3})", re.IGNORECASE
)
_NO_UNIT = re.compile(r"n/?a|none|unknown|undef\w*|a\.?u\.?|arb\w*\.?|adc|lsb|counts?|[-?.]*", re.I)
_FACTORS = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_MICRO = re.compile(r"^(Âµ|Î¼|µ|μ|æ|\ufffd+|\?|micro)\s*", re.IGNORECASE)


def si_unit(unit: str) -> tuple[str, float]:
    """The unit in which a channel is read, and the factor to it. Other units stay as they are."""
    if _NO_UNIT.fullmatch(unit.strip()):
        return "", 1.0
    spelled = _MICRO.sub("u", unit.strip(" []()")).lower().replace("milli", "m").replace(" ", "")
    spelled = {"мкв": "uv", "мв": "mv"}.get(spelled, spelled)
    match = re.fullmatch(r"([munpf]?)(v|volts?|t|t/c?m)", spelled.replace("nano", "n"))
    if not match:
        return unit.strip(), 1.0
    factor, base = _FACTORS[match[1]], match[2]
    if base.startswith("v"):
        return "V", factor
    return ("T", factor) if base == "t" else ("T/m", factor * (100 if base == "t/cm" else 1))


def _bare(label: str) -> tuple[str, str]:
    """A label's type prefix, and its name without that, padding or a common reference."""
    name = label.strip(" .\0")
    prefix = _PREFIX.match(name)
    name = _COMMON_REFERENCE.sub("", name[prefix.end() if prefix else 0 :])
    return prefix[1].upper() if prefix else "", name.strip(" .")


def _electrodes(name: str) -> tuple[str | None, str | None]:
    # "-0" and "-1" are how some exports tell one label from its duplicate.
    name = re.sub(r"^\d{1,3}[\s.:_-]+(?=[A-Z])|-[01]$", "", name.upper())
    parts = re.split(r"\s*[-–:_/(\s]\s*(?:EEG\s*)?", name)
    if len(parts) == 1 and (joined := re.fullmatch(r"(.*[\dZ])([AM][12])", name)):
        parts = list(joined.groups())  # C3M2, as in sleep recordings
    found = [_ELECTRODES.get(part.strip(" .)")) for part in parts]
    if len(found) > 2 or not all(found):
        return None, None
    # "T3/T7" gives one electrode both its names.
    return found[0], found[-1] if found[-1] != found[0] else None


def contact(label: str) -> tuple[str, int] | None:
    """The shaft or strip and the number of one contact; None for a pair or any other label."""
    match = _CONTACT.fullmatch(_bare(label)[1])
    if not match or re.search(r"\d\s*[-–]", match[1]):
        return None
    return re.sub("[’\u2032`]", "'", match[1]), int(match[2])


def describe_channel(label: str, unit: str, rate: float) -> Channel:
    """A channel typed by its own label and stored unit. A blank unit on a biosignal means volts."""
    prefix, name = _bare(label)
    unit = si_unit(unit)[0]
    if unit in ("T", "T/m"):
        sensor = "ref_meg" if name.startswith("REF ") else "mag" if unit == "T" else "grad"
        return Channel(label, sensor, rate, unit=unit)
    if prefix in _PREFIX_KINDS and unit in ("V", ""):
        return Channel(label, _PREFIX_KINDS[prefix], rate)
    electrode, reference = _electrodes(name)
    if electrode and unit in ("V", ""):
        return Channel(label, "eeg", rate, electrode, reference)
    upper = name.upper()
    kind = next((kind for kind, pattern in _OTHER_KINDS.items() if pattern.search(upper)), "eeg")
    if not unit and kind in ("eeg", "ecg", "eog", "emg"):
        unit = "V"
    return Channel(label, "misc" if kind == "eeg" and unit != "V" else kind, rate, unit=unit)


def settle_kinds(channels: Sequence[Channel]) -> list[Channel]:
    """Correct what single labels suggested, by their company, in a file that states no types.

    C3 beside C7 and C8 is a depth contact; X1 beside a full 10-20 set is no scalp electrode.
    """
    labels = {channel.label for channel in channels}
    if {"A1", "A16", "Status"} <= labels or {"A1", "A32", "B32"} <= labels:
        return [_on_biosemi_cap(channel) for channel in channels]
    settled = list(channels)
    for shaft, members in _shafts(channels).items():
        kind = "ecog" if len(members) > 20 or re.search("GRID|STRIP", shaft) else "seeg"
        for index in members:
            settled[index] = as_kind(settled[index], kind)
    scalp = [channel for channel in settled if channel.kind == "eeg"]
    named = sum(channel.electrode is not None for channel in scalp)
    deep = [channel.kind for channel in settled if channel.kind in INTRACRANIAL_KINDS]
    for index, channel in enumerate(settled):
        if channel.kind != "eeg" or channel.electrode or channel.position:
            continue
        place = contact(channel.label)
        net = place and place[0] == "E"  # a dense net numbers most of its electrodes E1 to E256
        if len(deep) > len(scalp) and place and place[0].upper() not in _NOT_SHAFTS:
            settled[index] = replace(channel, kind=max(INTRACRANIAL_KINDS, key=deep.count))
        elif len(deep) > len(scalp) or named >= max(8, len(scalp) / 3) or (named >= 16 and not net):
            settled[index] = replace(channel, kind="misc")
    return share_reference(settled)


def _on_biosemi_cap(channel: Channel) -> Channel:
    """These caps number their holes A1 to H32, so their C3 is not over the motor cortex."""
    numbered = re.fullmatch(r"[A-I]\d\d?", channel.label)
    return replace(channel, electrode=None) if numbered else channel


def as_kind(channel: Channel, kind: str) -> Channel:
    """The channel with the type that a file states. Only scalp EEG matches an electrode."""
    electrode, reference = _electrodes(_bare(channel.label)[1]) if kind == "eeg" else (None, None)
    return replace(channel, kind=kind, electrode=electrode, reference=reference)


def share_reference(channels: Sequence[Channel]) -> list[Channel]:
    """Fp1-Cz, F7-Cz and so on are referential, not bipolar, when all name one reference."""
    references = [channel.reference for channel in channels if channel.electrode]
    if len(references) < 3 or len(set(references)) > 1:
        return list(channels)
    return [replace(channel, reference=None) for channel in channels]


def _shafts(channels: Sequence[Channel]) -> dict[str, list[int]]:
    """The channels, so far taken for EEG, that are numbered along a shaft, strip or grid."""
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    for index, channel in enumerate(channels):
        first = re.sub(r"(?<=\d)\s*[-–].*", "", channel.label)
        if channel.unit == "V" and (place := contact(first)):
            shaft = place[0].upper()
            if channel.kind == "eeg" or (shaft in _ALSO_SHAFTS and not _TRIGGER_LINE.search(first)):
                groups[shaft][index] = place[1]
    rows = {
        shaft: list(members)
        for shaft, members in groups.items()
        if len(numbers := set(members.values())) >= (4 if shaft in _ALSO_SHAFTS else 3)
        and any({number + 1, number + 2} <= numbers for number in numbers)
    }
    # Without a midline there is no scalp array, so F1 to F8 beside other shafts is a shaft too.
    midline = any((channel.electrode or "").endswith("z") for channel in channels)

    def is_foreign(channel: Channel) -> bool:
        outer = midline and _OUTER_SCALP.fullmatch(short_label(channel.label))
        return not (channel.electrode or outer)

    foreign = {
        shaft: members
        for shaft, members in rows.items()
        if shaft not in _NOT_SHAFTS and sum(is_foreign(channels[index]) for index in members) >= 2
    }
    if len(foreign) >= 2 and not midline:
        return {shaft: rows[shaft] for shaft in rows if len(shaft) == 1 or shaft not in _NOT_SHAFTS}
    return foreign


def short_label(label: str) -> str:
    """A label without its type and common reference: F8 for "EEG F8-Ref"."""
    return _bare(label)[1] or label
