"""Writes that leave either the old file or the new one, whole."""

import contextlib
import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from pathlib import Path


class WriteError(OSError):
    """A failed write, with a message for the user."""


@contextlib.contextmanager
def _explained(path: str | Path) -> Iterator[None]:
    """Turns an OSError into a WriteError that names the file."""
    try:
        yield
    except OSError as error:
        raise WriteError(f"Cannot write {path}: {error.strerror or error}") from error


def write_atomically(path: str | Path, content: bytes) -> None:
    """Writes beside `path`, flushes to disk, then renames over it."""
    with _explained(path):
        if _is_special(Path(path)):
            Path(path).write_bytes(content)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), content)


def _is_special(path: Path) -> bool:
    """Whether `path` exists and is no regular file: a folder, a pipe or a device.

    Unlike `Path.exists`, this raises for a link that leads in a circle.
    """
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except FileNotFoundError:
        return False


def check_target(path: Path) -> None:
    """Raises now, before long work, what writing to `path` would surely raise afterwards."""
    with _explained(path):
        if _is_special(path) and path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if not path.exists() and not Path(os.path.realpath(path)).parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, "its folder does not exist")


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".qsved-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
