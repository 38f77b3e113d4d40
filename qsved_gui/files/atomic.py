"""Writes that leave either the old file or the new one, whole."""

import contextlib
import errno
import os
import secrets
import shutil
from pathlib import Path


class WriteError(OSError):
    """A failed write, with a message for the user."""


def write_atomically(path: str | Path, content: bytes) -> None:
    """Writes beside `path`, flushes to disk, then renames over it."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(content)  # a pipe or a device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise WriteError(f"Cannot write {path}: {error.strerror or error}") from error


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
