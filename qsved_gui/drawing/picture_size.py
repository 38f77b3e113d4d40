"""The size of an exported picture, for the window and the command line alike. No Qt."""

import re

from qsved_gui.physics.errors import InputError

PICTURE_KINDS = ("png", "svg", "pdf")
# Width and height, in pixels.
DEFAULT_SIZE = (1920, 1200)
LEAST_PIXELS, MOST_PIXELS = 200, 8000


def parse_size(text: str) -> tuple[int, int]:
    """Reads width and height in pixels from text such as 1920x1200. An error's message lacks its subject."""
    match = re.fullmatch(r"\s*([0-9]{1,6})\s*[xX×*,]\s*([0-9]{1,6})\s*(px)?\s*", text)
    if not match or not all(LEAST_PIXELS <= int(side) <= MOST_PIXELS for side in match.group(1, 2)):
        raise InputError(
            f"must be width x height, each from {LEAST_PIXELS} to {MOST_PIXELS} pixels, such as 1920x1200"
        )
    return int(match[1]), int(match[2])


def format_size(size: tuple[int, int]) -> str:
    return f"{size[0]}x{size[1]}"
