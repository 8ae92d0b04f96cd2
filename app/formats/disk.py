"""Reading and writing that fail with a sentence and never leave half a file."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sharpwave.algorithms.errors import SharpwaveError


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
        status = path.stat()
        self._size, self._modified = status.st_size, status.st_mtime_ns
        self._tail = self._read_tail()

    def check(self) -> None:
        try:
            status = self.path.stat()
            if (status.st_size, status.st_mtime_ns) == (self._size, self._modified):
                return
            if status.st_size > self._size and self._read_tail() == self._tail:
                return
        except OSError as error:
            raise SharpwaveError(
                f"{self.path.name} can no longer be read: it was moved or deleted, or its drive "
                "is disconnected."
            ) from error
        raise SharpwaveError(f"{self.path.name} has changed since it was opened; open it again.")

    def _read_tail(self) -> bytes:
        length = min(4096, self._size // 2)
        with self.path.open("rb") as file:
            file.seek(self._size - length)
            return file.read(length)
