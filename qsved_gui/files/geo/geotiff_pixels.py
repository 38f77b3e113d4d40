"""Reads the tags and the pixels of a TIFF or BigTIFF file with one band of numbers.

Pillow is made for pictures: it takes some sample types, byte orders and predictors for others, without a
word. So it only unpacks the compressed bytes here, and NumPy gives them their meaning.
"""

import ctypes
import io
import math
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import BinaryIO, NamedTuple

import numpy as np

from qsved_gui.physics.errors import InputError

# The first bytes of a TIFF and of a BigTIFF, in each byte order.
SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
DAMAGED = "the file is damaged or cut short"

# NumPy's type for each type of a tag's values. Text is read as bytes, and fractions are not needed.
_TAG_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 8: "i2", 9: "i4", 11: "f4", 12: "f8", 16: "u8", 17: "i8"}
_LONGEST_TAG = 16_000_000  # bytes
_MOST_TAGS, _MOST_IMAGES = 4096, 64
# The bits of NewSubfileType.
_OVERVIEW, _MASK = 1, 4

_UNCOMPRESSED, _PACKBITS, _DEFLATE = 1, 32773, (8, 32946)
_UNPACKED_BY_PILLOW = {5: "LZW", _PACKBITS: "PackBits", 34925: "LZMA", 50000: "Zstandard"}
_NOT_READ = {6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34887: "LERC", 50001: "WebP", 50002: "JPEG XL"}
# By SampleFormat: NumPy's letter for it, and the bits that a height may have.
_SAMPLE_FORMATS = {1: ("u", (16, 32)), 2: ("i", (16, 32)), 3: ("f", (32, 64))}
_NO_PREDICTOR, _DIFFERENCES, _FLOAT_DIFFERENCES = 1, 2, 3
# In bytes: how much is unpacked at a time, and the most that one compressed strip or tile may hold.
_BATCH, _LARGEST_CHUNK = 4_000_000, 64_000_000


class Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    BANDS = 277
    ROWS_PER_STRIP = 278
    STRIP_BYTES = 279
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTES = 325
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIE_POINTS = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    GEO_NUMBERS = 34736
    GEO_TEXT = 34737
    GDAL_METADATA = 42112
    GDAL_NO_DATA = 42113


class Directory(NamedTuple):
    """The tags of one image in a file."""

    byte_order: str  # "<" or ">"
    values: dict[int, np.ndarray]

    def number(self, tag: Tag, default: int = 0) -> int:
        """The first value of a tag of whole numbers."""
        values = self.values.get(tag)
        return default if values is None or values.dtype.kind == "f" else int(values[0])

    def numbers(self, tag: Tag) -> np.ndarray:
        return self.values.get(tag, np.empty(0))

    def text(self, tag: Tag) -> str:
        return self.numbers(tag).tobytes().rstrip(b"\0").decode("utf-8", "replace")


class PixelBlock(NamedTuple):
    """The pixels of one strip or tile, with the row and the column of its first."""

    row: int
    column: int
    pixels: np.ndarray


class _Chunk(NamedTuple):
    """A strip or a tile: where it lies in the image, and where in the file."""

    row: int
    column: int
    rows: int
    offset: int
    size: int


def _bytes_at(stream: BinaryIO, offset: int, size: int) -> bytes:
    if offset < 0 or size < 0 or offset + size > stream.seek(0, os.SEEK_END):
        raise InputError(DAMAGED)
    stream.seek(offset)
    return stream.read(size)


def _directories(stream: BinaryIO) -> Iterator[Directory]:
    head = _bytes_at(stream, 0, 16)
    order, is_big = "<" if head.startswith(b"II") else ">", b"+" in head[2:4]
    pointer = struct.Struct(order + ("Q" if is_big else "I"))
    counter = struct.Struct(order + ("Q" if is_big else "H"))
    entry = struct.Struct(order + ("HHQ8s" if is_big else "HHI4s"))
    (offset,) = pointer.unpack_from(head, pointer.size)
    wanted = set(Tag)
    for _ in range(_MOST_IMAGES):
        (count,) = counter.unpack(_bytes_at(stream, offset, counter.size))
        if count > _MOST_TAGS:
            raise InputError(DAMAGED)
        table = _bytes_at(stream, offset + counter.size, count * entry.size + pointer.size)
        values = {}
        for tag, kind, length, content in entry.iter_unpack(table[: -pointer.size]):
            if tag in wanted and kind in _TAG_TYPES and length:
                dtype = np.dtype(order + _TAG_TYPES[kind])
                size = length * dtype.itemsize
                if size > _LONGEST_TAG:
                    raise InputError("the raster is too large: it has millions of strips or tiles")
                if size > len(content):  # the entry holds only where the values are
                    content = _bytes_at(stream, pointer.unpack(content)[0], size)
                values[tag] = np.frombuffer(content, dtype, length)
        yield Directory(order, values)
        (offset,) = pointer.unpack(table[-pointer.size :])
        if not offset:
            return


class Image:
    """The full-size image of an open file. Making one reads and checks its tags, but no pixel."""

    def __init__(self, stream: BinaryIO) -> None:
        directories = list(_directories(stream))
        kinds = [directory.number(Tag.SUBFILE_TYPE) for directory in directories]
        if any(kind & _MASK for kind in kinds):
            raise InputError("it marks its voids by a mask, which is not read; save it with a no-data value")
        full_size = [tags for tags, kind in zip(directories, kinds, strict=True) if not kind & _OVERVIEW]
        if len(full_size) > 1:
            raise InputError(f"it holds {len(full_size)} images; save the one with the heights alone")
        self.tags = tags = (full_size or directories)[0]
        self.overviews = len(directories) - 1
        self.shape = (tags.number(Tag.HEIGHT), tags.number(Tag.WIDTH))
        if min(self.shape) < 1:
            raise InputError(DAMAGED)
        self.dtype = _sample_type(tags)
        self._compression = tags.number(Tag.COMPRESSION, _UNCOMPRESSED)
        self._predictor = tags.number(Tag.PREDICTOR, _NO_PREDICTOR)
        self._check_coding()
        self._is_tiled = Tag.TILE_WIDTH in tags.values
        self._chunk_width = tags.number(Tag.TILE_WIDTH) if self._is_tiled else self.shape[1]
        self._row_bytes = self._chunk_width * self.dtype.itemsize

    def _check_coding(self) -> None:
        compression, tags = self._compression, self.tags
        if compression not in (_UNCOMPRESSED, *_DEFLATE, *_UNPACKED_BY_PILLOW):
            name = _NOT_READ.get(compression, f"number {compression}")
            raise InputError(f"its compression, {name}, is not read; save it with LZW or deflate")
        if compression in (_UNCOMPRESSED, _PACKBITS):  # these have no predictor, whatever the tag says
            self._predictor = _NO_PREDICTOR
        last_predictor = _FLOAT_DIFFERENCES if self.dtype.kind == "f" else _DIFFERENCES
        if not _NO_PREDICTOR <= self._predictor <= last_predictor:
            raise InputError(f"its predictor, number {self._predictor}, is not read; save it without one")
        if tags.number(Tag.FILL_ORDER, 1) != 1 or tags.number(Tag.ORIENTATION, 1) != 1:
            raise InputError("its rows or bits are stored in reverse order, which is not read")

    def blocks(self, stream: BinaryIO) -> Iterator[PixelBlock]:
        """Reads the pixels, a few megabytes at a time. Tiles that a sparse file leaves out are not given."""
        chunks = self._chunks()
        if self._compression == _UNCOMPRESSED:
            chunks = [piece for chunk in chunks for piece in self._split(chunk)]
        chunk_bytes = max((chunk.rows for chunk in chunks), default=1) * self._row_bytes
        if chunk_bytes > _LARGEST_CHUNK:
            raise InputError(
                f"it is compressed in pieces of over {_LARGEST_CHUNK // 10**6} MB; save it in tiles"
            )
        per_batch = max(1, _BATCH // chunk_bytes)
        for first in range(0, len(chunks), per_batch):
            batch = chunks[first : first + per_batch]
            pixels = self._decoded(self._unpacked(stream, batch))
            for chunk in batch:
                within = pixels[: min(chunk.rows, self.shape[0] - chunk.row), : self.shape[1] - chunk.column]
                yield PixelBlock(chunk.row, chunk.column, within)
                pixels = pixels[chunk.rows :]

    def _chunks(self) -> list[_Chunk]:
        tags, (height, width) = self.tags, self.shape
        if self._is_tiled:
            rows = tags.number(Tag.TILE_HEIGHT)
            offsets, sizes = tags.numbers(Tag.TILE_OFFSETS), tags.numbers(Tag.TILE_BYTES)
        else:
            rows = min(tags.number(Tag.ROWS_PER_STRIP, height), height)
            offsets, sizes = tags.numbers(Tag.STRIP_OFFSETS), tags.numbers(Tag.STRIP_BYTES)
        if min(rows, self._chunk_width) < 1:
            raise InputError(DAMAGED)
        across = math.ceil(width / self._chunk_width)
        if not offsets.size == sizes.size == across * math.ceil(height / rows):
            raise InputError(DAMAGED)
        chunks = []
        for number in np.flatnonzero(sizes).tolist():
            row, column = number // across * rows, number % across * self._chunk_width
            # The last tile is padded, and the last strip is not.
            stored_rows = rows if self._is_tiled else min(rows, height - row)
            chunks.append(_Chunk(row, column, stored_rows, int(offsets[number]), int(sizes[number])))
        return chunks

    def _split(self, chunk: _Chunk) -> Iterator[_Chunk]:
        """Cuts an uncompressed chunk, which may be the whole image, into some that each fit a batch."""
        if chunk.size < chunk.rows * self._row_bytes:
            raise InputError(DAMAGED)
        most, total = max(1, _BATCH // self._row_bytes), min(chunk.rows, self.shape[0] - chunk.row)
        for first in range(0, total, most):
            rows, offset = min(most, total - first), chunk.offset + first * self._row_bytes
            yield _Chunk(chunk.row + first, chunk.column, rows, offset, rows * self._row_bytes)

    def _unpacked(self, stream: BinaryIO, batch: Sequence[_Chunk]) -> np.ndarray:
        """The bytes of some chunks, one below the other, of shape (rows, bytes in a row)."""
        # No compression doubles the size, so a larger one is wrong, and must not be read into memory.
        most = 2 * batch[0].rows * self._row_bytes + 1024
        packed = [_bytes_at(stream, chunk.offset, min(chunk.size, most)) for chunk in batch]
        rows = sum(chunk.rows for chunk in batch)
        if self._compression in _DEFLATE:
            sizes = [chunk.rows * self._row_bytes for chunk in batch]
            content = b"".join(map(_inflated, packed, sizes))
        elif self._compression == _UNCOMPRESSED:
            content = b"".join(packed)
        else:
            content = _through_pillow(packed, self._compression, (rows, self._row_bytes), batch[0].rows)
        return np.frombuffer(content, np.uint8).reshape(rows, self._row_bytes)

    def _decoded(self, content: np.ndarray) -> np.ndarray:
        """The numbers in rows of bytes, with the predictor undone."""
        order, size = self.tags.byte_order, self.dtype.itemsize
        if self._predictor == _FLOAT_DIFFERENCES:
            # A row holds the highest bytes of all its numbers, then the next, each less the byte before.
            planes = np.cumsum(content, axis=1, dtype=np.uint8).reshape(len(content), size, -1)
            return np.ascontiguousarray(planes.swapaxes(1, 2)).view(f">f{size}")[..., 0]
        if self._predictor == _DIFFERENCES:
            # The differences wrap round, as those of whole numbers without a sign, for floats too.
            return np.cumsum(content.view(f"{order}u{size}"), axis=1, dtype=f"u{size}").view(self.dtype)
        return content.view(f"{order}{self.dtype.kind}{size}")


def _sample_type(tags: Directory) -> np.dtype:
    """The type of an image's numbers. Raises InputError for one that cannot hold heights."""
    bands, bits = tags.number(Tag.BANDS, 1), tags.number(Tag.BITS, 1)
    is_colour = tags.number(Tag.PHOTOMETRIC, 1) > 1
    if is_colour or bits <= 8:
        kind = "a colour picture" if is_colour else f"a picture of {bits}-bit greys, such as a hillshade"
        raise InputError(f"it is {kind}, not a raster of heights")
    if bands != 1:
        raise InputError(f"it has {bands} bands; save the one with the heights alone")
    letter, sizes = _SAMPLE_FORMATS.get(tags.number(Tag.SAMPLE_FORMAT, 1), ("", ()))
    if bits not in sizes:
        raise InputError(f"its kind of {bits}-bit numbers is not read; save it as Int16 or Float32")
    return np.dtype(f"{letter}{bits // 8}")


def _inflated(packed: bytes, size: int) -> bytes:
    """The first `size` bytes of a deflated chunk."""
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(packed, size + 1)  # one more, to get as far as the checksum
    except zlib.error:
        raise InputError(DAMAGED) from None
    if len(content) < size:
        raise InputError(DAMAGED)
    return content[:size]


def _through_pillow(strips: Sequence[bytes], compression: int, shape: tuple[int, int], rows: int) -> bytes:
    """Unpacks `strips` of `rows` rows each, by handing them to Pillow as a grey picture of `shape` bytes."""
    from PIL import TiffImagePlugin

    _silence_libtiff()
    sizes = [len(strip) for strip in strips]
    picture = io.BytesIO()
    # The strips come first, so that their offsets are known.
    picture.write(b"II*\0" + struct.pack("<I", 8 + sum(sizes)))
    picture.writelines(strips)
    offsets = np.cumsum([8, *sizes[:-1]]).tolist()
    fields = {
        Tag.WIDTH: [shape[1]],
        Tag.HEIGHT: [shape[0]],
        Tag.BITS: [8],
        Tag.COMPRESSION: [compression],
        Tag.PHOTOMETRIC: [1],
        Tag.STRIP_OFFSETS: offsets,
        Tag.ROWS_PER_STRIP: [rows],
        Tag.STRIP_BYTES: sizes,
    }
    picture.write(_packed_directory(fields, picture.tell()))
    picture.seek(0)
    try:
        with TiffImagePlugin.TiffImageFile(picture) as image:
            return image.tobytes()
    except (OSError, ValueError, SyntaxError):
        raise InputError(
            f"{DAMAGED}: its {_UNPACKED_BY_PILLOW[compression]} data cannot be unpacked"
        ) from None


def _silence_libtiff() -> None:
    """Keeps Pillow's libtiff from printing errors of its own beside ours, where it can be reached."""
    from PIL import _imaging

    with suppress(OSError, AttributeError):
        ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def _packed_directory(fields: dict[Tag, list[int]], offset: int) -> bytes:
    """The bytes of a little-endian directory of 32-bit values, which is to stand at `offset` in its file."""
    entries, lists = b"", b""
    lists_offset = offset + 2 + 12 * len(fields) + 4
    for tag, values in fields.items():
        if len(values) == 1:
            entries += struct.pack("<HHII", tag, 4, 1, values[0])
        else:
            entries += struct.pack("<HHII", tag, 4, len(values), lists_offset + len(lists))
            lists += struct.pack(f"<{len(values)}I", *values)
    return struct.pack("<H", len(fields)) + entries + bytes(4) + lists
