"""From values on a logarithmic grid to coloured classes and contour lines."""

from collections.abc import Sequence

import numpy as np

from qsved_gui import units
from qsved_gui.ui.charts.description import Array, Contour

_PIXELS = 480
# Even steps in lightness, so that they read in grey and with any colour vision.
_RAMP = np.array([(252, 244, 196), (170, 214, 160), (72, 170, 178), (48, 112, 172), (58, 52, 122)])


def ramp(count: int) -> list[str]:
    """`count` colours from light to dark."""
    stops = np.linspace(0, 1, len(_RAMP))
    channels = [np.interp(np.linspace(0, 1, count), stops, channel) for channel in _RAMP.T]
    return [
        "#" + "".join(f"{round(level):02x}" for level in colour) for colour in zip(*channels, strict=True)
    ]


def logarithm(values: Array) -> Array:
    return np.log10(np.maximum(values, 1e-30))


def _stretch(grid: Array, values: Array) -> Array:
    """Interpolates along the first axis onto even steps in log(grid)."""
    places = np.log(grid)
    centres = places[0] + (np.arange(_PIXELS) + 0.5) / _PIXELS * (places[-1] - places[0])
    position = np.interp(centres, places, np.arange(grid.size))
    below = np.minimum(position.astype(int), grid.size - 2)
    share = (position - below)[:, np.newaxis].astype(np.float32)
    return values[below] * (1 - share) + values[below + 1] * share


def as_image(x: Array, y: Array, values: Array) -> Array:
    """`values[x, y]` as an even picture with rows along y."""
    return _stretch(y, _stretch(x, values.astype(np.float32)).T)


def nearest(grid: Array, value: float) -> int:
    return int(np.abs(np.log(grid / value)).argmin())


def level_labels(levels: Sequence[float]) -> list[str]:
    return [units.format_number(level) for level in levels]


def contour(
    x: Array, y: Array, values: Array, level: float, label: str = "", *, bold: bool = False
) -> Contour:
    """The line `values[x, y] == level`, by marching triangles."""
    corners = np.stack([*np.meshgrid(np.log10(x), np.log10(y), indexing="ij"), values - level], axis=-1)
    cells = np.array([corners[:-1, :-1], corners[1:, :-1], corners[1:, 1:], corners[:-1, 1:]]).reshape(
        4, -1, 3
    )
    cells = cells[:, (cells[..., 2].min(axis=0) <= 0) & (cells[..., 2].max(axis=0) > 0)]
    start = np.concatenate([cells[[0, 1, 2]], cells[[0, 2, 3]]], axis=1).swapaxes(0, 1)
    end = np.roll(start, -1, axis=1)
    # A line that enters a triangle leaves it, so the crossed edges come in pairs.
    crossed = (start[..., 2] > 0) != (end[..., 2] > 0)
    start, end = start[crossed], end[crossed]
    share = start[:, 2:] / (start[:, 2:] - end[:, 2:])
    return Contour((start + share * (end - start))[:, :2].reshape(-1, 2, 2), label, bold)
