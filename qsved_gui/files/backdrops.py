"""Opens the user's own map: MBTiles of pictures, or a PNG or JPEG with a world file.

Nothing is decoded here; drawing/backdrop.py does that.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qsved_gui import units
from qsved_gui.files.geo.mbtiles import TileSet, open_tile_set
from qsved_gui.files.geo.tiles import JPEG, PNG, Tile, distance_to
from qsved_gui.files.geo.world_files import placed_picture
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError

_SQLITE = b"SQLite format 3"
# In m. Tiles whose mirror image across the equator comes this near to the transmitter were made for its site.
_MADE_FOR_SITE = 100e3


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A map file, opened for one transmitter's position."""

    # Gives the tiles of a view, the topmost last. It takes flat arrays of latitudes and longitudes all over
    # the view, and the size of its pixels in m.
    tiles: Callable[[Real, Real, float], list[Tile]]
    # How far it is at least from the transmitter, in m.
    distance: float
    # What the file asks to be credited with, as plain text.
    credit: str = ""
    # Whether its rows were stored in XYZ order, which the file says, and have been turned round.
    is_turned: bool = False

    def warnings(self, extent: float) -> list[str]:
        """What to tell with a map that shows `extent` m about the transmitter."""
        warnings = []
        if self.distance > extent:
            distance = units.format_value(self.distance, units.LENGTH, 3)
            warnings.append(f"The backdrop lies {distance} from the transmitter, off the map as it is shown.")
        if self.is_turned:
            warnings.append("The backdrop's rows are in XYZ order, and are read from the north.")
        return warnings


def open_backdrop(path: Path, plane: Plane | None = None) -> Backdrop:
    """Opens the file at `path` for the map `plane`. Raises InputError with why it cannot be shown.

    Without `plane`, the file is checked, but not whether it lies near the transmitter.
    """
    try:
        backdrop = _opened(path, plane)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror or error}") from None
    if backdrop.distance > MAP_REACH:
        distance = units.format_value(backdrop.distance, units.LENGTH, 3)
        raise InputError(f"it lies off the map, {distance} from the transmitter")
    return backdrop


def _opened(path: Path, plane: Plane | None) -> Backdrop:
    if not path.is_file():
        raise InputError("the file is not there")
    status = path.stat()
    stamp = (status.st_mtime_ns, status.st_size)
    with path.open("rb") as stream:
        head = stream.read(len(_SQLITE))
    if head == _SQLITE:
        tile_set = open_tile_set(path, stamp)
        if plane:
            _check_row_order(tile_set, plane)
        distance = distance_to(tile_set.coarse_extent.locate, plane) if plane else 0.0
        return Backdrop(tile_set.tiles, distance, tile_set.credit, tile_set.rows_from_north)
    if head.startswith((PNG, JPEG)):
        tile = placed_picture(path, stamp)
        return Backdrop(lambda *_: [tile], distance_to(tile.locate, plane) if plane else 0.0)
    raise InputError("the file is neither MBTiles nor a PNG or JPEG; save a GeoTIFF as PNG with a world file")


def _check_row_order(tile_set: TileSet, plane: Plane) -> None:
    """Raises InputError for tiles that would lie at the site if their rows counted the other way."""
    as_read = distance_to(tile_set.fine_extent.locate, plane)
    mirrored = distance_to(tile_set.fine_extent.mirrored().locate, plane)
    if mirrored < _MADE_FOR_SITE < as_read:
        stated, seeming = ("XYZ", "TMS") if tile_set.rows_from_north else ("TMS", "XYZ")
        raise InputError(
            f"its tiles lie across the equator from the transmitter, so its rows seem to be in {seeming} "
            f"order, not {stated}; save it anew, or check the sign of the transmitter's latitude"
        )
