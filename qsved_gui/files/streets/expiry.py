"""Reads from the headers of a reply how long a tile may be kept, and how long to stay away. All in s."""

import re
from datetime import UTC
from email.message import Message
from email.utils import parsedate_to_datetime

from qsved_gui.files.streets.cache import StoredTile

# For a tile whose server states no expiry.
USUAL_LIFETIME = 7 * 86_400.0


def _seconds(text: str | None) -> float | None:
    """A header's whole number of seconds; None if it holds anything else."""
    return float(text[:15]) if text and re.fullmatch(r"[0-9]+\s*", text) else None


def _moment(text: str | None) -> float | None:
    """A header's date in seconds since the epoch; None if it holds anything else."""
    try:
        date = parsedate_to_datetime(text or "")
        return date.replace(tzinfo=date.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def _time_until(header: str, headers: Message, now: float) -> float:
    """From the reply to the date in `header`, by the server's own clock. An invalid date has passed."""
    return max((_moment(headers[header]) or 0.0) - (_moment(headers["Date"]) or now), 0.0)


def _cache_control(headers: Message) -> dict[str, str]:
    """The directives by name, each with its value if it has one."""
    directives = ",".join(headers.get_all("Cache-Control", [])).lower().split(",")
    pairs = (directive.partition("=") for directive in directives)
    return {name.strip(): value.strip(' "') for name, _, value in pairs}


def may_store(headers: Message) -> bool:
    return "no-store" not in _cache_control(headers)


def renewed(tile: StoredTile, headers: Message, now: float) -> StoredTile:
    """`tile` as a reply with these `headers` describes it. What they leave out stays as it was."""
    directives = _cache_control(headers)
    if "no-cache" in directives:
        lifetime = 0.0
    elif "max-age" in directives:
        lifetime = _seconds(directives["max-age"]) or 0.0
    elif "Expires" in headers:
        lifetime = _time_until("Expires", headers, now)
    else:
        lifetime = tile.lifetime
    return tile._replace(
        expires=now + lifetime - (_seconds(headers["Age"]) or 0.0),
        lifetime=lifetime,
        etag=headers.get("ETag", tile.etag),
        last_modified=headers.get("Last-Modified", tile.last_modified),
    )


def conditions(tile: StoredTile) -> dict[str, str]:
    """The headers that ask for a tile only if it differs from `tile`."""
    headers = {"If-None-Match": tile.etag, "If-Modified-Since": tile.last_modified}
    return {name: value for name, value in headers.items() if value}


def retry_after(headers: Message, now: float) -> float:
    """How long a refusing server asks to be left alone; 0 if it does not say."""
    return _seconds(headers["Retry-After"]) or _time_until("Retry-After", headers, now)
