"""The tile servers that the user can choose from, and their form in the preferences."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from qsved_gui.files.geo.mercator import DEEPEST_ZOOM
from qsved_gui.physics.errors import InputError

LONGEST_NAME, LONGEST_ATTRIBUTION = 60, 200


class TileAddress(NamedTuple):
    """One tile. Columns count from 180° W, and rows from the north."""

    zoom: int
    column: int
    row: int


@dataclass(frozen=True)
class TileServer:
    """A server of PNG or JPEG tiles. Raises InputError for one that cannot be used."""

    name: str
    # A URL with {z}, {x} and {y}; or {-y}, where the server counts its rows from the south.
    template: str
    # Printed on the map.
    attribution: str
    greatest_zoom: int = 19

    def __post_init__(self) -> None:
        if not (0 < len(self.name.strip()) <= LONGEST_NAME and self.name.isprintable()):
            raise InputError(f"The server needs a name, of up to {LONGEST_NAME} characters on one line.")
        if len(self.attribution) > LONGEST_ATTRIBUTION or self.attribution.splitlines()[1:]:
            raise InputError(f"The attribution may have {LONGEST_ATTRIBUTION} characters, on one line.")
        if self.greatest_zoom not in range(DEEPEST_ZOOM + 1):
            raise InputError(f"The greatest zoom must be from 0 to {DEEPEST_ZOOM}.")
        _check_template(self.template)

    def url(self, address: TileAddress) -> str:
        zoom, column, row = address
        values = {"{z}": zoom, "{x}": column, "{y}": row, "{-y}": 2**zoom - 1 - row}
        return re.sub(r"\{.*?\}", lambda name: str(values[name[0]]), self.template)


def is_web_address(url: str) -> bool:
    """Whether `url` is of http or https, and has a host and a valid port."""
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _check_template(template: str) -> None:
    names = set(re.findall(r"\{.*?\}", template))
    if "{s}" in names:
        raise InputError("In the URL template, write one of the server's subdomains, such as a, for {s}.")
    if unknown := names - {"{z}", "{x}", "{y}", "{-y}"}:
        raise InputError(f"In the URL template, write the value in place of {min(unknown)}.")
    if not (is_web_address(template) and template.isprintable() and " " not in template):
        raise InputError("The URL template must be an address with http:// or https://, without spaces.")
    parts = urlsplit(template)
    if "@" in parts.netloc:
        raise InputError("The URL template cannot hold a user name or a password.")
    request = f"{parts.path}?{parts.query}".replace("{-y}", "{y}")
    if not all(name in request for name in ("{z}", "{x}", "{y}")):
        raise InputError("The URL template needs {z}, {x} and {y}, for a tile's zoom, column and row.")


OPENSTREETMAP = TileServer(
    "OpenStreetMap",
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "© OpenStreetMap contributors, openstreetmap.org/copyright",
)


class StreetChoice(NamedTuple):
    """The list of servers, and the one of them that is turned on."""

    servers: Sequence[TileServer] = (OPENSTREETMAP,)
    chosen: TileServer | None = None

    def as_text(self) -> str:
        servers = [asdict(server) for server in self.servers]
        return json.dumps({"servers": servers, "chosen": self.chosen and asdict(self.chosen)})

    @classmethod
    def from_text(cls, text: str) -> "StreetChoice":
        """Reads what `as_text` wrote. Anything else gives the first list, with streets turned off."""
        try:
            stored = json.loads(text)
            servers = tuple(TileServer(**server) for server in stored["servers"])
            return cls(
                servers, next((server for server in servers if asdict(server) == stored["chosen"]), None)
            )
        except (ValueError, TypeError, LookupError, AttributeError):
            return cls()
