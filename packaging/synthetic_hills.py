"""An SRTM tile of synthetic hills, for the checks of a built program."""

import math
import struct
from pathlib import Path

# In m: the heights of the valleys and of the tops.
LOWEST, HIGHEST = 260, 340
_POSTS = 1201


def write_hills(folder: Path) -> Path:
    """Writes the tile from 35° to 36° N and 84° to 83° W, with a top every 100 posts."""
    middle, half = (HIGHEST + LOWEST) / 2, (HIGHEST - LOWEST) / 2
    wave = [math.cos(2 * math.pi * post / 100) for post in range(_POSTS)]
    heights = [round(middle + half * along * across) for along in wave for across in wave]
    path = folder / "N35W084.hgt"
    path.write_bytes(struct.pack(f">{len(heights)}h", *heights))
    return path
