"""A quick stand-in for the field along a path of several grounds, with which the sections are searched for.

It is pieced together from a table of the uniform grounds' curves. With A_i(d) the level over ground i less
that over the best conductor, and b_j the boundaries before d, Millington's rule gives

    2·A(d) = A_0(d) + A_last(d) + Σ [A_j(d − b_j) − A_j−1(d − b_j) + A_j−1(b_j) − A_j(b_j)]

The equivalent distance instead slides along each ground's whole curve. What either misses of the true model
is added back by `sections`, so only changes of the level count here.
"""

import math

import numpy as np

from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.quantities import QUANTITIES, wavelength
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.constants import EPS0
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases

# σ/ωε below which the field along the surface no longer changes with σ, and the least σ in S/m.
_LEAST_LOSS_TANGENT, _LEAST_CONDUCTIVITY = 0.1, 1e-6
# Nodes a decade at which the field is solved, and the size of the table that is splined from them.
_SOLVED_CONDUCTIVITIES, _SOLVED_DISTANCES = 4, 8
_ROWS, _COLUMNS = 160, 240
# An equivalent distance over the sea can be this many times the path, up to the last figure in m.
_SLIDE, _LONGEST_SLIDE = 50.0, 1500e3


def spline_matrix(nodes: Real, at: Real) -> Real:
    """(at, nodes): from values at four or more rising nodes to their not-a-knot cubic spline.

    That is a cubic plus Σ c·max(x − knot, 0)³ over all nodes but two at each end. SciPy's would bring its
    linear algebra and its optimisers into the standalone program.
    """
    middle, half = (nodes[0] + nodes[-1]) / 2, (nodes[-1] - nodes[0]) / 2

    def basis(x: Real) -> Real:
        beyond = np.maximum(np.subtract.outer(x, nodes[2:-2]) / half, 0.0)
        return np.hstack([np.vander((x - middle) / half, 4), beyond**3])

    return np.asarray(np.linalg.solve(basis(nodes).T, basis(at).T).T, float)


class Sketch:
    def __init__(self, site: Site, frequency: Real, distance: Real, method: str) -> None:
        frequencies, self._band = np.unique(frequency, return_inverse=True)
        self._bands, self._distance = np.arange(len(frequencies)), distance
        self._slides = method == "equivalent-distance"
        far = float(distance.max())
        near = min(float(distance.min()), wavelength(frequencies[-1]), far / 10)
        end = max(far, min(_SLIDE * far, _LONGEST_SLIDE)) if self._slides else far
        site = site.changed(path=GroundPath(), transmitter=Transmitter())
        logs = _log_conductivities(site, frequencies, far)
        # The range of ln σ.
        self.lowest, self.highest = float(logs[0]), float(logs[-1])
        # The columns are even in ln(d + pad), so the first stands at 0.
        self._pad = near / 4
        self._step = math.log1p(end / self._pad) / (_COLUMNS - 1)
        self._columns = self._pad * np.expm1(self._step * np.arange(_COLUMNS))
        nodes = np.geomspace(
            max(near, limits.DISTANCE[0]), end, 3 + round(_SOLVED_DISTANCES * math.log10(end / near))
        )
        self._table = np.array([self._tabulated(site, each, logs, nodes) for each in frequencies.tolist()])

    def _tabulated(self, site: Site, frequency: float, logs: Real, nodes: Real) -> Real:
        conductivity = np.minimum(np.exp(logs), limits.CONDUCTIVITY[1])[:, None]
        field = Cases(site, {"frequency": frequency, "distance": nodes, "conductivity": conductivity}).solve()
        level = QUANTITIES["e_z"].level(field.e_z)
        for column in np.flatnonzero(~np.isfinite(level).all(axis=0)):  # out of reach: a straight line on
            beyond = ~np.isfinite(level[:, column])
            level[beyond, column] = 2 * level[beyond, column - 1] - level[beyond, column - 2]
        inside = np.maximum(self._columns, nodes[0])
        level = level @ spline_matrix(np.log(nodes), np.log(inside)).T
        level = spline_matrix(logs, np.linspace(self.lowest, self.highest, _ROWS)) @ level
        nearness = np.maximum(self._columns / inside, 1e-6)
        attenuation = (level - level[-1]) * np.sqrt(nearness)
        if not self._slides:
            return attenuation
        falling = attenuation + level[-1] - 20 * np.log10(nearness)
        return np.minimum.accumulate(falling, axis=1) - 1e-6 * np.arange(_COLUMNS)

    def _row(self, log: Real) -> tuple[Index, Real]:
        place = (log - self.lowest) * ((_ROWS - 1) / (self.highest - self.lowest))
        row = np.minimum(place.astype(np.intp), _ROWS - 2)
        return row, place - row

    def _look_up(self, band: Index, log: Real, distance: Real) -> tuple[Real, Real, Real]:
        """The table's value, and its slopes along ln σ and along the distance in m."""
        row, up = self._row(log)
        place = np.log1p(distance / self._pad) / self._step
        column = np.minimum(place.astype(np.intp), _COLUMNS - 2)
        right, corner, table = place - column, (band * _ROWS + row) * _COLUMNS + column, self._table.ravel()
        low, high = table.take(corner), table.take(corner + _COLUMNS)
        low_slope, high_slope = table.take(corner + 1) - low, table.take(corner + (_COLUMNS + 1)) - high
        low += right * low_slope
        rise = high + right * high_slope - low
        slope = (low_slope + up * (high_slope - low_slope)) / (self._step * (distance + self._pad))
        return low + up * rise, rise * ((_ROWS - 1) / (self.highest - self.lowest)), slope

    def levels(self, paths: Real) -> tuple[Real, Real]:
        """A path is ln σ of k grounds, then the logarithms of their k − 1 boundaries in m.

        Returns the levels in dB, shape (paths, readings), and their slopes, shape (paths, 2k − 1, readings).
        """
        count = (paths.shape[1] + 1) // 2
        logs, bounds = paths[:, :count], np.exp(paths[:, count:])
        section = (self._distance > bounds[:, :, None]).sum(axis=1)
        return (self._by_sliding if self._slides else self._by_millington)(logs, bounds, section)

    def _by_millington(self, logs: Real, bounds: Real, section: Index) -> tuple[Real, Real]:
        count, band, distance = logs.shape[1], self._band, self._distance
        slopes = np.zeros((len(logs), 2 * count - 1, len(distance)))
        level, rise, _ = self._look_up(band, np.take_along_axis(logs, section, axis=1), distance)
        np.put_along_axis(slopes, section[:, None], rise[:, None], axis=1)
        first, rise, _ = self._look_up(band, logs[:, :1], distance)
        level += first
        slopes[:, 0] += rise
        for j in range(1, count):
            bound, beyond = bounds[:, j - 1, None], section >= j
            run = np.maximum(distance - bound, 0.0)
            for ground, sign in ((j, beyond * 1.0), (j - 1, beyond * -1.0)):
                back, back_rise, back_slope = self._look_up(band, logs[:, ground, None], run)
                out, out_rise, out_slope = (
                    each[:, band] for each in self._look_up(self._bands, logs[:, ground, None], bound)
                )
                level += sign * (back - out)
                slopes[:, ground] += sign * (back_rise - out_rise)
                slopes[:, count + j - 1] -= sign * (back_slope + out_slope) * bound
        return level / 2, slopes / 2

    def _by_sliding(self, logs: Real, bounds: Real, section: Index) -> tuple[Real, Real]:
        count, bands = logs.shape[1], self._bands
        # For each path, section and band: the equivalent less the true distance, and its slopes.
        shift = np.zeros((len(logs), count, len(bands)))
        moves = np.zeros((*shift.shape, 2 * count - 1))
        for j in range(1, count):
            bound, before, after = bounds[:, j - 1, None], logs[:, j - 1, None], logs[:, j, None]
            arriving, rise, slope = self._look_up(bands, before, np.maximum(bound + shift[:, j - 1], 0.0))
            change = slope[..., None] * moves[:, j - 1]
            change[..., j - 1] += rise
            change[..., count + j - 1] += slope * bound
            entry = self._distance_at(after, arriving)
            _, rise, slope = self._look_up(bands, after, entry)
            change[..., j] -= rise
            shift[:, j], moves[:, j] = entry - bound, change / slope[..., None]
            moves[:, j, :, count + j - 1] -= bound
        own = np.arange(len(logs))[:, None], section, self._band
        equivalent = np.maximum(self._distance + shift[own], 0.0)
        level, rise, slope = self._look_up(self._band, logs[own[:2]], equivalent)
        slopes = slope[..., None] * moves[own] + rise[..., None] * (
            section[..., None] == np.arange(2 * count - 1)
        )
        return level, slopes.swapaxes(1, 2)

    def _distance_at(self, log: Real, level: Real) -> Real:
        """Where each ground's curve has fallen to the level; shape (paths, bands)."""
        row, up = self._row(log)
        low, high = self._table[self._bands, row], self._table[self._bands, row + 1]
        curves = low + up[..., None] * (high - low)
        column = np.clip((curves > level[..., None]).sum(axis=-1) - 1, 0, _COLUMNS - 2)[..., None]
        left, right = (np.take_along_axis(curves, column + side, axis=-1)[..., 0] for side in (0, 1))
        place = np.clip(column[..., 0] + (left - level) / (left - right), 0.0, 2.0 * _COLUMNS)
        return self._pad * np.expm1(self._step * place)


def _log_conductivities(site: Site, frequencies: Real, far: float) -> Real:
    """From the least that tells on the field, and over which the model reaches as far as the readings."""
    least = _LEAST_LOSS_TANGENT * 2 * math.pi * frequencies[0] * EPS0 * site.permittivity
    ends = max(least, _LEAST_CONDUCTIVITY), limits.CONDUCTIVITY[1]
    nodes = np.geomspace(*ends, 4 + round(_SOLVED_CONDUCTIVITIES * math.log10(ends[1] / ends[0])))
    where = {"frequency": frequencies, "distance": far, "conductivity": nodes[:, None]}
    short = np.flatnonzero(Cases(site, where).out_of_reach.any(axis=1))
    nodes = nodes[short[-1] + 1 :] if short.size else nodes
    if len(nodes) < 4:
        raise InputError("sections cannot be fitted: over this cover the model does not reach the readings")
    return np.log(nodes)
