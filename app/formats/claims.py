"""What a header claims, held against its file before a library believes it.

The libraries allocate whatever a count asks for, and those written in C crash on a wrong one.
"""

import struct
from math import prod
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sharpwave.algorithms.errors import SharpwaveError
from sharpwave.app.formats.disk import first_bytes
from sharpwave.app.formats.limits import check_channels

_FIF_CHANNELS, _FIF_BUFFER = 200, 300
_LARGEST_BUFFER = 16 * 2**20
_GDF_WIDTHS = {1: 1, 2: 1, 3: 2, 4: 2, 5: 4, 6: 4, 7: 8, 8: 8, 16: 4, 17: 8}
_MAT_MATRIX = 14
_MEF_HEADER = 1024
_MEF_BLOCK = np.dtype(
    [
        ("at", "<i8"),
        ("time", "<i8"),
        ("first", "<i8"),
        ("samples", "<u4"),
        ("size", "<u4"),
        ("", "V24"),
    ]
)


def _require(fits: object, path: Path) -> None:
    if not fits:
        raise SharpwaveError(
            f"{path.name} is damaged or cut off: its header claims more than the file holds."
        )


def check_fif(path: Path) -> bool:
    """Follow the chain of tags; False if the file ends before the chain does."""
    if path.suffix.lower() == ".gz":
        return True
    size, at, jumps = path.stat().st_size, 0, set()
    with path.open("rb", buffering=0) as file:
        while len(head := file.read(20)) >= 16:
            kind, _, length, following, value = struct.unpack(">5i", head.ljust(20, b"\0"))
            if not at and kind != 100:
                raise SharpwaveError(f"{path.name} is not a FIF file.")
            _require(length >= 0 and at not in jumps, path)
            if at + 16 + length > size:
                _require(kind == _FIF_BUFFER and length < max(size, _LARGEST_BUFFER), path)
                return False
            if kind == _FIF_CHANNELS:
                check_channels(path, value)
            if following < 0:
                return True
            if following:
                jumps.add(at)
            at = file.seek(following or at + 16 + length)
    return not head


def check_egi(path: Path) -> None:
    start = first_bytes(path)
    if start[:4] not in (b"\0\0\0\2", b"\0\0\0\4", b"\0\0\0\6"):
        raise SharpwaveError(f"{path.name} is not a continuous EGI simple binary recording.")
    channels, samples, events = struct.unpack_from(">H6xIH", start, 22)
    check_channels(path, channels)
    check_channels(path, channels + events)
    width = 2 ** (start[3] // 2)
    _require(36 + 4 * events + samples * (channels + events) * width <= path.stat().st_size, path)


def check_gdf(path: Path) -> None:
    start = first_bytes(path)
    if not start.startswith(b"GDF "):
        raise SharpwaveError(f"{path.name} is not a GDF file.")
    version = float(start[4:8])
    records, count = struct.unpack_from("<q8x" + "HI"[version < 1.9], start, 236)
    check_channels(path, count)
    table = struct.unpack_from(
        f"<{2 * count}I", first_bytes(path, 256 * (count + 1)), 256 + 216 * count
    )
    record = sum(
        n * _GDF_WIDTHS.get(kind, 0) for n, kind in zip(table, table[count:], strict=False)
    )
    (header,) = struct.unpack_from("<q" if version < 1.9 else "<H", start, 184)
    end, size = header * (1 if version < 1.9 else 256) + records * record, path.stat().st_size
    _require(records > 0 and 0 < end <= size, path)
    with path.open("rb") as file:
        file.seek(end)
        if len(events := file.read(8)) == 8:
            number = int.from_bytes(events[4:] if version < 1.94 else events[1:4], "little")
            _require(end + 8 + 6 * number <= size, path)


def check_kit(path: Path) -> None:
    """Its table of contents gives an offset, an item size and a count for each part."""
    size, start = path.stat().st_size, first_bytes(path, 2**14)
    (parts,) = struct.unpack_from("<I", start, 12)
    _require(9 < parts <= len(start) // 16, path)
    for index, (at, item, _, count) in enumerate(struct.iter_unpack("<4I", start[: 16 * parts])):
        _require(index >= 9 or not count or at + item * count <= size, path)
    with path.open("rb") as file:
        file.seek(struct.unpack_from("<I", start, 16)[0] + 268)
        check_channels(path, int.from_bytes(file.read(4), "little"))


def check_ctf(folder: Path) -> None:
    for path in folder.glob("[!.]*.res4"):
        channels, description = struct.unpack_from(">h542xi", first_bytes(path, 1840), 1292)
        check_channels(folder, channels)
        _require(description < path.stat().st_size, path)


def check_matlab(path: Path) -> None:
    """The arrays of an uncompressed MAT-file, each inside the one that holds it."""

    def check(file: BinaryIO, at: int, end: int) -> None:
        while at + 8 <= end:
            file.seek(at)
            kind, length = struct.unpack("<2I", file.read(8))
            if kind >> 16:  # up to four bytes of data share the tag
                at += 8
                continue
            _require(at + 8 + length <= end, path)
            if kind == _MAT_MATRIX and length >= 32:
                group, axes = struct.unpack("<8xB11xI", file.read(24))
                shape = np.frombuffer(file.read(min(axes, 64) // 4 * 4), "<u4").tolist()
                _require(group > 3 or prod(shape) <= max(length, 2**16), path)  # cells and structs
                check(file, at + 8, at + 8 + length)
            at += 8 + length + (-length % 8 if kind != 15 else 0)  # compressed data is not padded

    if first_bytes(path)[124:128] == b"\0\1IM":
        with path.open("rb") as file:
            check(file, 128, path.stat().st_size)


def check_mef(folder: Path) -> None:
    """Each segment's description, its index of blocks and its data must agree."""
    check_channels(folder, len(list(folder.glob("*.timd"))))
    for path in folder.glob("*.timd/*.segd/[!.]*.tmet"):
        description, index = first_bytes(path, 2**14), path.with_suffix(".tidx")
        if 0 < description[_MEF_HEADER] < 128:
            raise SharpwaveError(f"{folder.name} needs a password; save it without one.")
        first, samples, count, most_bytes, most_samples = struct.unpack_from(
            "<4qI", description, 8912
        )
        _require(first <= 0 or not path.stem.endswith("-000000"), path)
        _require(struct.unpack_from("<q", first_bytes(index), 32) == (count,), index)
        _require(_MEF_HEADER + count * _MEF_BLOCK.itemsize <= index.stat().st_size, index)
        blocks = np.fromfile(index, _MEF_BLOCK, count, offset=_MEF_HEADER)
        size, lengths = path.with_suffix(".tdat").stat().st_size, blocks["samples"].astype(int)
        _require(lengths.sum() == samples and most_bytes <= size, path)
        _require(lengths.max(initial=0) <= most_samples <= max(samples, 2**20), path)
        _require(
            (
                (blocks["at"] >= _MEF_HEADER) & (blocks["at"] <= size - blocks["size"].astype(int))
            ).all(),
            index,
        )
        _require((np.diff(blocks["first"]) == lengths[:-1]).all(), index)
