"""From values on a logarithmic grid to coloured classes and contour lines."""

from collections.abc import Sequence

import numpy as np

from qsved_gui import units
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.presentation.chart import Contour

# Along each side of a picture.
_PIXELS = 480
# RGB colours in even steps of lightness, so that they read in grey and with any colour vision.
_RAMP = np.array([(252, 244, 196), (170, 214, 160), (72, 170, 178), (48, 112, 172), (58, 52, 122)])


def ramp(count: int) -> list[str]:
    """Interpolates `count` colours, as "#rrggbb", from light to dark."""
    stops = np.linspace(0, 1, len(_RAMP))
    channels = [np.interp(np.linspace(0, 1, count), stops, channel) for channel in _RAMP.T]
    return [
        "#" + "".join(f"{round(level):02x}" for level in colour) for colour in zip(*channels, strict=True)
    ]


def logarithm(values: Real) -> Real:
    """Takes log10, with a floor that keeps it finite at zero."""
    return np.log10(np.maximum(values, 1e-30))


def _cells(grid: Real) -> tuple[Index, Real]:
    """For each pixel along an axis, the cell it lies in and how far into it."""
    places = np.log(grid)
    centres = places[0] + (np.arange(_PIXELS) + 0.5) / _PIXELS * (places[-1] - places[0])
    position = np.interp(centres, places, np.arange(grid.size))
    cell = np.minimum(position.astype(int), grid.size - 2)
    return cell, (position - cell).astype(np.float32)


def as_image(x: Real, y: Real, values: Real) -> Real:
    """Interpolates `values`, of shape (x, y), to a square picture that is even in log x and log y.

    The picture has a row for each y. Like `contour`, it splits each cell into two triangles along the falling
    diagonal, the way lines of equal k0·ρ run, and is linear in each.
    """
    (column, across), (row, up) = _cells(x), _cells(y)
    left, right = (values[column + step].T.astype(np.float32) for step in (0, 1))
    up = up[:, np.newaxis]
    # Both triangles have the lower right and the upper left corner. The third depends on the pixel's side.
    past_diagonal = across + up - 1
    third_corner = np.where(past_diagonal > 0, right[row + 1], left[row])
    return (
        third_corner * np.abs(past_diagonal)
        + right[row] * np.minimum(across, 1 - up)
        + left[row + 1] * np.minimum(up, 1 - across)
    )


def nearest(grid: Real, value: float) -> int:
    """The index of the point of a logarithmic grid that is nearest to `value`."""
    return int(np.abs(np.log(grid / value)).argmin())


def level_labels(levels: Sequence[float]) -> list[str]:
    return [units.format_number(level) for level in levels]


def contour(x: Real, y: Real, values: Real, level: float, label: str = "", *, bold: bool = False) -> Contour:
    """Traces the line on which `values`, of shape (x, y), equal `level`, by marching triangles."""
    # The last axis of the corners, cells and edges holds log10 x, log10 y and the height above `level`.
    corners = np.stack([*np.meshgrid(np.log10(x), np.log10(y), indexing="ij"), values - level], axis=-1)
    anticlockwise = [corners[:-1, :-1], corners[1:, :-1], corners[1:, 1:], corners[:-1, 1:]]
    cells = np.array(anticlockwise).reshape(4, -1, 3)
    heights = cells[..., 2]
    cells = cells[:, (heights.min(axis=0) <= 0) & (heights.max(axis=0) > 0)]
    # The ends of the edges of each cell's two triangles, of shape (triangles, 3 edges, 3).
    start = np.concatenate([cells[[0, 1, 3]], cells[[1, 2, 3]]], axis=1).swapaxes(0, 1)
    end = np.roll(start, -1, axis=1)
    # A line that enters a triangle leaves it, so the crossed edges come in pairs.
    crossed = (start[..., 2] > 0) != (end[..., 2] > 0)
    start, end = start[crossed], end[crossed]
    share = start[:, 2:] / (start[:, 2:] - end[:, 2:])
    crossings = start + share * (end - start)
    return Contour(crossings[:, :2].reshape(-1, 2, 2), label, bold)
