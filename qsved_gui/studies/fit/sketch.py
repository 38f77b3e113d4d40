"""A quick stand-in for the field along a path of several grounds, on which sections are searched for.

The curves of uniform grounds are tabulated once, and pieced together by Millington's rule or by the
equivalent distance. `paths` adds back what that misses of the true model, so only changes of level count.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.quantities import QUANTITIES, wavelength
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Real, blocks
from qsved_gui.physics.cache import cached
from qsved_gui.physics.constants import EPS0
from qsved_gui.physics.earth.piecing import equivalent_entries, millington_terms
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.interpolation import cubic_matrix
from qsved_gui.studies.fit.model import SEARCH_RANGES, GroundModel

# σ/ωε below which the field along the surface no longer changes with σ, and the least σ in S/m.
_LEAST_LOSS_TANGENT, _LEAST_CONDUCTIVITY = 0.1, 1e-6
# Nodes a decade at which the field is solved.
_SOLVED_CONDUCTIVITIES, _SOLVED_DISTANCES = 4, 8
# The table has rows evenly spaced in ln σ, columns in the fourth root of the distance, and sheets in ln εr.
# It has only one sheet unless the permittivity is fitted. A band is one frequency, and a curve is one row.
_ROWS, _COLUMNS, _SHEETS = 160, 160, 25
_SOLVED_PERMITTIVITIES = np.geomspace(*SEARCH_RANGES["permittivity"], 7)
# The method of the equivalent distance "slides" along the curves, over the sea far beyond the readings. Its
# table reaches `_SLIDE` times as far as they do, but no further than `_LONGEST_SLIDE`, in m, unless they do.
_SLIDE, _LONGEST_SLIDE = 50.0, 1500e3
# Guesses are looked up in blocks of about this many values, which stay in the processor's cache.
_LOOK_UPS_AT_ONCE = 3000


class _Table(NamedTuple):
    """The levels over uniform grounds."""

    # In dB; shape (frequencies, sheets, rows, columns).
    levels: Real
    # ln σ of the first and the last row, and the distance in m of the last column.
    conductivity: tuple[float, float]
    end: float


class Sketch:
    """A quick, approximate predictor of the levels along paths.

    `frequency` in Hz and `distance` in m both have an entry for each reading.
    """

    def __init__(self, model: GroundModel, frequency: Real, distance: Real) -> None:
        frequencies, band = np.unique(frequency, return_inverse=True)
        points, self._point = np.unique(band + 1j * distance, return_inverse=True)
        self._band, self._distance = points.real.astype(np.intp), points.imag.copy()
        self._model, self._slides = model, model.method == "equivalent-distance"
        site = model.site.changed(path=GroundPath(), transmitter=Transmitter())
        span, by_permittivity = (float(distance.min()), float(distance.max())), "permittivity" in model.keys
        self._table = _tabulate(site, tuple(frequencies.tolist()), span, self._slides, by_permittivity)
        # The least and the greatest ln σ.
        self.conductivity = self._table.conductivity

    def levels(self, guesses: Real) -> Real:
        """The levels in dB, of shape (guesses, readings), up to a constant for each reading."""
        size = _LOOK_UPS_AT_ONCE // (self._model.sections_in(guesses) * len(self._distance)) + 1
        levels = [self._levels(guesses[block]) for block in blocks(len(guesses), size)]
        return np.vstack(levels)[:, self._point]

    def _levels(self, guesses: Real) -> Real:
        """The levels at the distinct points, between two sheets of the table if it has several."""
        count, (lowest, highest) = self._model.sections_in(guesses), self.conductivity
        edges = np.zeros((len(guesses), count + 1, 1))
        edges[:, 1:-1, 0], edges[:, -1] = self._model.boundaries(guesses), np.inf
        row = (guesses[:, :count, None] - lowest) * ((_ROWS - 1) / (highest - lowest))
        if self._table.levels.shape[1] == 1:
            return self._pieced(0, row, edges)
        place = guesses[:, -1:] * ((_SHEETS - 1) / math.log(_SOLVED_PERMITTIVITIES[-1]))
        sheet = np.minimum(place.astype(np.intp), _SHEETS - 2)
        below, above = (self._pieced((sheet + side)[..., None], row, edges) for side in (0, 1))
        return below + (place - sheet) * (above - below)

    def _pieced(self, sheet: Index | int, row: Real, edges: Real) -> Real:
        """Pieces the sections' curves together into levels of shape (guesses, points).

        `row` is each section's fractional row in the table, with the shape (guesses, sections, 1). `edges`
        are the sections' ends in m, from 0 to infinity, with the shape (guesses, sections + 1, 1).
        """
        bands, sheets = self._table.levels.shape[:2]
        below = np.minimum(row.astype(np.intp), _ROWS - 2)
        # For each guess, section and band: the curve next below the section's, and the share of that above.
        curve, share = (np.arange(bands) * sheets + sheet) * _ROWS + below, row - below
        if self._slides:
            return self._by_sliding(curve, share, edges)
        look_up = partial(self._look_up, curve[..., self._band], share)
        return millington_terms(look_up, edges[:, :-1], edges[:, 1:], self._distance).sum(axis=(0, 2))

    def _by_sliding(self, curve: Index, share: Real, edges: Real) -> Real:
        """Reads each point off the curve of its section, at the equivalent distance."""
        starts = list(np.broadcast_to(edges[:, :-1], curve.shape).swapaxes(0, 1))
        entries = equivalent_entries(
            lambda section, distance: self._look_up(curve[:, section], share[:, section], distance),
            lambda section, level: self._distance_at(curve[:, section], share[:, section], level),
            starts,
        )
        guess, section = np.arange(len(curve))[:, None], np.sum(self._distance > edges[:, 1:], axis=1)
        equivalent = self._distance + np.subtract(entries, starts)[section, guess, self._band]
        return self._look_up(curve[guess, section, self._band], share[guess, section, 0], equivalent)

    def _look_up(self, curve: Index, share: Real, distance: Real) -> Real:
        """The level at `distance`, between a curve of the table and the next, which has `share`."""
        place = np.sqrt(np.sqrt(np.abs(distance) * ((_COLUMNS - 1) ** 4 / self._table.end)))
        corner = np.minimum(place.astype(np.intp), _COLUMNS - 2)
        place -= corner
        corner += curve * _COLUMNS
        # Bilinear interpolation in the flattened table, where the next curve lies `_COLUMNS` further on.
        table = self._table.levels.ravel()
        left, right = table.take(corner), table[1:].take(corner)
        left += share * (table[_COLUMNS:].take(corner) - left)
        right += share * (table[_COLUMNS + 1 :].take(corner) - right)
        return left + place * (right - left)

    def _distance_at(self, curve: Index, share: Real, level: Real) -> Real:
        """The inverse of `_look_up`: where a curve falls to `level`, in m; shape (guesses, bands)."""
        table = self._table.levels.reshape(-1, _COLUMNS)
        curves = table[curve] + share[..., None] * (table[curve + 1] - table[curve])
        column = np.clip(np.sum(curves > level[..., None], axis=-1, keepdims=True) - 1, 0, _COLUMNS - 2)
        left, right = (np.take_along_axis(curves, column + side, axis=-1)[..., 0] for side in (0, 1))
        place = np.clip(column[..., 0] + (left - level) / (left - right), 0.0, 2.0 * _COLUMNS)
        return self._table.end * (place / (_COLUMNS - 1)) ** 4


@cached
def _tabulate(
    site: Site, frequencies: tuple[float, ...], span: tuple[float, float], slides: bool, by_permittivity: bool
) -> _Table:
    """Tabulates the levels over uniform grounds, for readings within `span`, in m.

    For Millington's rule they are in dB relative to the best conductor. If the method `slides`, they are the
    full levels, made to fall with distance. With `by_permittivity` there are several sheets.
    """
    far = span[1]
    near = max(min(span[0], wavelength(frequencies[-1]), far / 10), limits.DISTANCE[0])
    end = max(far, min(_SLIDE * far, _LONGEST_SLIDE)) if slides else far
    nodes = np.geomspace(near, end, 4 + round(_SOLVED_DISTANCES * math.log10(end / near)))
    conductivities = _conductivities(site, frequencies, far)
    sheets = _SOLVED_PERMITTIVITIES if by_permittivity else np.array([site.permittivity])
    varied = {
        "distance": nodes,
        "conductivity": conductivities[:, None],
        "permittivity": sheets[:, None, None],
    }
    fields = [Cases(site, varied | {"frequency": frequency}).solve().e_z for frequency in frequencies]
    levels = QUANTITIES["e_z"].level(np.array(fields))
    for node in range(2, len(nodes)):  # beyond the model's reach, a curve goes on straight
        beyond = ~np.isfinite(levels[..., node])
        levels[beyond, node] = 2 * levels[beyond, node - 1] - levels[beyond, node - 2]
    columns = end * np.linspace(0.0, 1.0, _COLUMNS) ** 4
    inside, log_sigma = np.maximum(columns, near), np.log(conductivities)
    levels = levels @ cubic_matrix(np.log(nodes), np.log(inside)).T
    levels = cubic_matrix(log_sigma, np.linspace(log_sigma[0], log_sigma[-1], _ROWS)) @ levels
    if by_permittivity:
        solved = np.log(_SOLVED_PERMITTIVITIES)
        to_sheets = cubic_matrix(solved, np.linspace(0.0, solved[-1], _SHEETS))
        levels = np.einsum("se,ferc->fsrc", to_sheets, levels)
    # Nearer than the first node, the attenuation grows with the root of the distance.
    nearness, best_conductor = np.maximum(columns / inside, 1e-9), levels[:, :, -1:]
    levels = (levels - best_conductor) * np.sqrt(nearness)
    if slides:
        levels = np.minimum.accumulate(levels + best_conductor - 20 * np.log10(nearness), axis=-1)
        levels -= 1e-6 * np.arange(_COLUMNS)  # strictly, so that it has an inverse
    return _Table(np.ascontiguousarray(levels), (float(log_sigma[0]), float(log_sigma[-1])), end)


def _conductivities(site: Site, frequencies: tuple[float, ...], far: float) -> Real:
    """The conductivities in S/m at which the field is solved, rising.

    They start at the least that affects the field and over which the model reaches `far`, in m.
    """
    lossless = _LEAST_LOSS_TANGENT * 2 * math.pi * frequencies[0] * EPS0 * site.permittivity
    least, most = max(lossless, _LEAST_CONDUCTIVITY), limits.CONDUCTIVITY[1]
    nodes = np.geomspace(least, most, 4 + round(_SOLVED_CONDUCTIVITIES * math.log10(most / least)))
    where = {"frequency": np.array(frequencies), "distance": far, "conductivity": nodes[:, None]}
    short = np.flatnonzero(Cases(site, where).out_of_reach.any(axis=1))
    nodes = nodes[short[-1] + 1 :] if short.size else nodes
    if len(nodes) < 4:
        raise InputError("sections cannot be fitted: over this cover the model does not reach the readings")
    return nodes
