"""Unpacks the files of a zip archive, such as a KMZ or a zipped shapefile, up to a limit on their size."""

import io
import lzma
import zipfile
import zlib

from qsved_gui.physics.errors import InputError

ZIP = b"PK\x03\x04"
_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError, ValueError)


def member_names(content: bytes) -> list[str]:
    """The names of the files in an archive, without those that macOS adds. Empty for any other content."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
    except _FAULTS:
        return []
    return [name for name in names if not _is_clutter(name)]


def _is_clutter(name: str) -> bool:
    """Whether a member is a folder, or holds only what macOS notes about a file."""
    *folders, file_name = name.replace("\\", "/").split("/")
    return not file_name or "__MACOSX" in folders or file_name.startswith(("._", ".DS_Store"))


class Archive:
    """A zip archive, of which `most_bytes` may be unpacked in all."""

    def __init__(self, content: bytes, most_bytes: int) -> None:
        self.names = member_names(content)
        self._content, self._most_bytes, self._bytes_left = content, most_bytes, most_bytes

    def unpack(self, name: str) -> bytes:
        """The content of one member. Raises InputError if it is damaged, or passes the limit."""
        try:
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                size = archive.getinfo(name).file_size
                if size <= self._bytes_left:
                    self._bytes_left -= size
                    with archive.open(name) as stream:
                        return stream.read(size)  # never more, even if the stated size is false
        except _FAULTS as error:
            reason = "it needs a password" if "password" in str(error) else error
            raise InputError(f"the archive cannot be read: {reason}") from None
        raise InputError(f"unpacked, the file is larger than the limit of {self._most_bytes >> 20} MB")
