"""Keeps tiles on disk, each with its expiry, up to a total size.

A tile is one file: a line of JSON, and then the picture. Files are replaced whole, so several windows can
share the folder.
"""

import hashlib
import json
import os
import threading
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from qsved_gui.files.atomic import write_atomically
from qsved_gui.files.home import data_folder

CACHE_BYTES = 200_000_000
# A full cache is cut back to this share, so that not every new tile starts a search for the oldest.
_SHARE_AFTER_TRIM = 0.9
# On disk a file takes whole blocks. Without this, tiles of open sea would hardly count.
_BLOCK_BYTES = 4096


class StoredTile(NamedTuple):
    """A picture, and what its server said about keeping it."""

    content: bytes
    # In seconds since the epoch. After that, the server is asked whether the tile has changed.
    expires: float
    # For how many seconds it was fresh. A reply of "not modified" renews that, unless it states another.
    lifetime: float = 0.0
    # The headers ETag and Last-Modified, which name this version to the server.
    etag: str = ""
    last_modified: str = ""


class TileCache:
    """Tiles by their URL, for any thread. A disk that fails only makes it forget."""

    def __init__(self, budget: int = CACHE_BYTES) -> None:
        self._folder, self._budget = data_folder() / "tiles", budget
        self._writing = threading.Lock()
        # The bytes that may be written before the folder is measured again.
        self._room = 0.0

    def _path(self, url: str) -> Path:
        # Hashed, since a URL may hold a key.
        return self._folder / f"{hashlib.sha256(url.encode()).hexdigest()[:32]}.tile"

    def read(self, url: str) -> StoredTile | None:
        """The tile, whether or not it has expired. None if it is not there, or is damaged."""
        try:
            line, _, content = self._path(url).read_bytes().partition(b"\n")
            checksum, expires, lifetime, etag, last_modified = json.loads(line)
            tile = StoredTile(content, float(expires), float(lifetime), str(etag), str(last_modified))
        except (OSError, ValueError, TypeError):
            return None
        return tile if checksum == zlib.crc32(content) else None

    def write(self, url: str, tile: StoredTile) -> None:
        facts = [zlib.crc32(tile.content), tile.expires, tile.lifetime, tile.etag, tile.last_modified]
        content = json.dumps(facts).encode() + b"\n" + tile.content
        with self._writing, suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path(url), content)
            self._room -= _on_disk(len(content))
            if self._room < 0:
                self._trim(_SHARE_AFTER_TRIM * self._budget)

    def remove(self, url: str) -> None:
        with suppress(OSError):
            self._path(url).unlink()

    def empty(self) -> None:
        """Deletes all tiles, of every server. That can take seconds."""
        with self._writing, suppress(OSError):
            self._trim(0)

    def _trim(self, most_bytes: float) -> None:
        """Keeps, up to `most_bytes`, the tiles that were fetched or renewed last."""
        files: dict[Path, os.stat_result] = {}
        for path in self._folder.glob("*.tile"):
            with suppress(FileNotFoundError):  # another window may be trimming too
                files[path] = path.stat()
        total = 0
        for path in sorted(files, key=lambda path: files[path].st_mtime_ns, reverse=True):
            total += _on_disk(files[path].st_size)
            if total > most_bytes:
                path.unlink(missing_ok=True)
        self._room = (1 - _SHARE_AFTER_TRIM) * self._budget


def _on_disk(size: int) -> int:
    return size + -size % _BLOCK_BYTES
