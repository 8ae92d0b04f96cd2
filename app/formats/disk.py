"""Reading and writing that fail with a sentence and never leave half a file."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from sharpwave.algorithms.errors import SharpwaveError

_BLOCKS, _BLOCK = 8, 4096


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's errors into a sentence about `path`."""
    try:
        yield
    except FileNotFoundError as error:
        missing = Path(error.filename) if error.filename else path
        raise SharpwaveError(f"{missing.name} is not in {missing.absolute().parent}.") from error
    except OSError as error:
        raise SharpwaveError(f"{path.name} cannot be read: {error.strerror or error}.") from error


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a sentence."""
    try:
        with reading(path):
            yield
    except SharpwaveError:
        raise
    except Exception as error:
        cause = str(error).strip().split("\n")[0].split(". ")[0].rstrip(".")[:160]
        raise SharpwaveError(
            f"{path.name} cannot be read as {kind}; it may be damaged or cut off "
            f"({cause or type(error).__name__})."
        ) from error


def first_bytes(path: Path, count: int = 256) -> bytes:
    """The start of a file; nothing for a folder or a file that is not there."""
    if not path.is_file():
        return b""
    with reading(path), path.open("rb") as file:
        return file.read(count)


def beside(path: Path, *names: str) -> Path | None:
    """The first of these files that is in the folder of `path`, in any letter case."""
    wanted = [PureWindowsPath(name).name for name in names]
    present: dict[str, Path] | None = None
    for name in filter(None, wanted):
        with suppress(OSError, ValueError):
            if (path.parent / name).is_file():
                return path.parent / name
            if present is None:
                present = {file.name.lower(): file for file in path.parent.iterdir()}
            if (found := present.get(name.lower())) and found.is_file():
                return found
    return None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place once the block has ended well."""
    scratch = path.parent / f".{uuid.uuid4().hex[:8]}-{path.name}"
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except FileNotFoundError as error:
        raise SharpwaveError(f"The folder {path.parent} does not exist.") from error
    except OSError as error:
        reason = error.strerror or error
        raise SharpwaveError(f"{path.name} cannot be written: {reason}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


class Watch:
    """Notices that an open recording's file has vanished or been replaced. It may grow."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._first = self._accepted = _State.of(path)
        self._digest = self._read_digest()

    def check(self) -> None:
        try:
            if (state := _State.of(self.path)) == self._accepted:
                return
            # A network drive that reconnects gives the same file a new identity.
            untouched = state[:2] == self._accepted[:2]
            if (untouched or state.size > self._accepted.size) and (
                self._read_digest() == self._digest
            ):
                self._accepted = state
                return
        except OSError as error:
            raise SharpwaveError(
                f"{self.path.name} can no longer be read: it was moved or deleted, or its drive "
                "is disconnected."
            ) from error
        raise SharpwaveError(f"{self.path.name} has changed since it was opened; open it again.")

    def _read_digest(self) -> bytes:
        """Of blocks spread over the first length, except where a growing EDF counts its records."""
        size, digest = self._first.size, hashlib.sha256()
        with self.path.open("rb", buffering=0) as file:
            for index in range(_BLOCKS + 1):
                start = 256 + max(size - 256 - _BLOCK, 0) * index // _BLOCKS
                file.seek(start)
                digest.update(file.read(min(max(size - start, 0), _BLOCK)))
        return digest.digest()


class _State(NamedTuple):
    size: int
    modified: int
    identity: int
    changed: int

    @classmethod
    def of(cls, path: Path) -> "_State":
        status = path.stat()
        return cls(status.st_size, status.st_mtime_ns, status.st_ino, status.st_ctime_ns)
