"""Hufford's integral equation for the ground wave over terrain of small slope, on all the tracks of a mesh.

Here x and s are distances from the source in m, a is the earth's radius, and Δ the surface impedance over η0.
With the profile ζ(s) = elevation − s²/(2a), the chord's slope c = (ζ(x) − ζ(s))/(x − s), and V = W/√x,

    V(x) = K(x, source) − √(j·k0/2π) · ∫ V(s) · [Δ(s) + ζ′(s) − c] · K(x, s) ds        s from 0 to x
    K(x, s) = exp(−j·k0·c²·(x − s)/2)/√(x − s)

On each panel the unknown is W·exp(j·lag), where lag = k0/2·∫ζ′² ds from the panel's start is the phase that
the way along the ground adds. It is a polynomial in τ = √(s − origin), and the equation is met at the Gauss
nodes of τ. Near panels are summed by a finer rule, earlier ones by Gauss's, and those far behind as plane
waves. The last axis of an array runs over the tracks.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Complex, Index, Real, blocks, ragged
from ..cache import cached
from ..elementary import exp, polar
from ..interrupt import checkpoint
from .mesh import Mesh, Track
from .plane_waves import PlaneWaves, angles, applied, largest_phase
from .quadrature import gauss_rule

_NEAR = 2.5  # panel lengths within which the Gauss rule does not resolve the kernel
# Nodes solved at a time: many on one track, to save calls, and few on many, to save arithmetic.
_FEWEST_ROWS, _MOST_ROWS = 8, 48
_BEND = 0.3  # 0.5 would meet the slope at a panel's start exactly, but part of that is due to higher powers
_MOST_WEIGHTS = 200_000  # of near panels at a time, which bounds the memory
_TILE = 30_000  # entries of the kernel that stay in the processor's cache
# Radians by which the way from a raised dipole may exceed that along the ground. Closer to the mast its wave
# turns too quickly to add anything, and is faded out.
_FADING_PHASE = 9.0
_SINGLE_PRECISION = 5e-6  # the least tolerance that floats of 32 bits meet


def attenuation(mesh: Mesh, order: int, tracks: Sequence[Track], *, rough: bool = False) -> list[Complex]:
    """Returns W at the distances of each of the mesh's tracks, with `order` nodes on each panel.

    `rough` allows single floats, which are quicker, but too noisy for a derivative by a small difference.
    """
    distances = [track.distance for track in tracks]
    equation = _Equation(mesh, order, rough)
    sizes = [distance.size for distance in distances]
    track = np.arange(len(sizes)).repeat(sizes)
    return np.split(equation.read(equation.march(), track, np.concatenate(distances)), np.cumsum(sizes)[:-1])


@cached
def _to_polynomial(order: int) -> Real:
    """The matrix from values at Gauss's nodes u on (0, 1) to the coefficients of a polynomial in 2·u − 1."""
    return np.linalg.inv(np.vander(2 * gauss_rule(order)[0] - 1, increasing=True)).astype(float)


def _between_two_nodes(at_nodes: Complex, start_slope: Complex, position: Real) -> Complex:
    """The unknown at positions from −1 to 1 on panels with two nodes, where it is `at_nodes`, (2, points).

    A straight line through them is poor at the panel's ends. Its logarithm is straighter, and is bent towards
    its `start_slope` where that is known, by the parabola that vanishes at the nodes.
    """
    ratio = at_nodes[1] / at_nodes[0]
    half_rise = (np.log(np.abs(ratio)) + 1j * np.angle(ratio)) / 2
    slope = half_rise * math.sqrt(3)  # the nodes are at ±1/√3
    bend = np.where(np.isnan(start_slope), 0.0, _BEND * (slope - start_slope))
    return at_nodes[0] * exp(half_rise + slope * position + bend * (position**2 - 1 / 3))


class _Step(NamedTuple):
    """One step of the march."""

    rows: slice  # the nodes that it solves
    first_column: int  # the first node that is not yet among the plane waves
    pairs: slice  # its pairs of a node and a near panel


class _Equation:
    """The equation on one mesh with `order` nodes on each panel."""

    def __init__(self, mesh: Mesh, order: int, rough: bool) -> None:
        self.mesh, self.order, self.tracks = mesh, order, mesh.impedance.shape[1]
        self.k0, self.curvature = mesh.wave.k0, mesh.wave.curvature
        # What the plane waves may miss. It falls with the order, so that two orders check them too, and with
        # the earth's shadow, where W is what is left of terms that are up to exp(2x) times as large.
        shadow = mesh.end[-1] * mesh.wave.x_per_metre
        self.tolerance = max(10.0 ** (-1.5 * order) * math.exp(-2 * max(shadow - 1, 0.0)), 1e-15)
        self.real: Any = np.float32 if rough and self.tolerance > _SINGLE_PRECISION else np.float64
        self.complex = np.result_type(self.real, 1j)
        self.factor = complex(np.sqrt(0.5j * self.k0 / np.pi))
        # Where each panel starts, and its width, in τ.
        self.low = np.sqrt(mesh.start - mesh.origin)
        self.width = np.sqrt(mesh.end - mesh.origin) - self.low

        # The attributes from here on have a row for each node.
        nodes, weights = gauss_rule(order)
        self.panel = np.repeat(np.arange(mesh.start.size), order)
        tau = (self.low[:, None] + self.width[:, None] * nodes).ravel()
        self.x = mesh.origin[self.panel] + tau**2
        x, start, slope = self.x[:, None], mesh.start[self.panel, None], mesh.slope[self.panel]
        self.elevation = mesh.elevation[self.panel] + slope * (x - start)
        self.height = self.elevation - self.curvature / 2 * x * x  # ζ
        self.bracket = (mesh.impedance[self.panel] + (slope - self.curvature * x)).astype(self.complex)
        # From the unknown at a node to V, and to its share of the integral.
        self.to_v = polar((x**-0.5).astype(self.real), (-self._lag(slope, start, x)).astype(self.real))
        share = self.factor * 2 * tau * np.outer(self.width, weights).ravel()
        self.weight = self.to_v * share.astype(self.complex)[:, None]

    def _lag(self, slope: Real, start: Real, s: Real) -> Real:
        """k0/2·∫ζ′² ds in radians, from `start` to `s` on a straight piece. It has the type of `slope`."""
        run, curvature, real = s - start, self.curvature, slope.dtype
        lag = np.square(slope - (curvature / 2 * (s + start)).astype(real))
        lag += ((curvature * run) ** 2 / 12).astype(real)
        lag *= (self.k0 / 2 * run).astype(real)
        return lag

    def march(self) -> Complex:
        """Returns the unknown at each node, (nodes, tracks).

        A node depends only on its own panel and on earlier ones, so a few panels are solved at a time, from
        the source outwards.
        """
        x, height, order = self.x, self.height, self.order
        near_node, near_panel = self._near_pairs()
        near_columns = near_panel[:, None] * order + np.arange(order)
        steps = self._steps(near_node, near_panel)
        waves, gathered = self._plane_waves(steps), 0
        unknown = np.empty((x.size, self.tracks), self.complex)
        for (rows, first_column, pairs), near_weights in self._with_weights(steps, near_node, near_panel):
            checkpoint()
            if waves and first_column > gathered:
                old, gathered = slice(gathered, first_column), first_column
                waves.gather(x[old], height[old], self.weight[old] * unknown[old], self.bracket[old])
            right_side = waves.at(x[rows], height[rows]) if waves and gathered else self._incident(rows)
            matrix = self._matrix(rows, slice(gathered, rows.stop))
            # On near panels, the finer rule replaces Gauss's.
            matrix[near_node[pairs, None] - rows.start, near_columns[pairs] - gathered] = near_weights
            known = rows.start - gathered
            right_side = right_side - applied(matrix[:, :known], unknown[gathered : rows.start])
            diagonal = np.arange(rows.stop - rows.start)
            matrix[diagonal, known + diagonal] += self.to_v[rows]
            solved = np.linalg.solve(matrix[:, known:].transpose(2, 0, 1), right_side.T[..., None])
            unknown[rows] = solved[..., 0].T
        return unknown

    def read(self, unknown: Complex, track: Index, distance: Real) -> Complex:
        """Returns W at distances in m, each on its `track`, from the polynomials of their panels."""
        mesh = self.mesh
        panel = np.maximum(mesh.start.searchsorted(distance) - 1, 0)
        position = 2 * (np.sqrt(distance - mesh.origin[panel]) - self.low[panel]) / self.width[panel] - 1
        at_nodes = unknown[panel * self.order + np.arange(self.order)[:, None], track]
        if self.order == 2:
            value = _between_two_nodes(at_nodes, self._start_slopes()[panel, track], position)
        else:
            value = polyval(position, _to_polynomial(self.order) @ at_nodes, tensor=False)
        # W counts its phase from the arc under the path, not from the straight line that x runs along.
        track = np.minimum(track, mesh.slope.shape[1] - 1)  # they may share one profile
        by_panel = mesh.slope * ((mesh.end**2 - mesh.start**2) / 2)[:, None]
        slope_integral = (by_panel.cumsum(axis=0) - by_panel)[panel, track]  # ∫ slope·s ds before the panel
        start = mesh.start[panel]
        phase = self.curvature * (self.curvature / 6 * start * start * start - slope_integral)
        phase -= mesh.slope[panel, track] ** 2 / 2 * (distance - start)
        return value * polar(1.0, self.k0 * (phase - self._lean()[track]))

    def _start_slopes(self) -> Complex:
        """The slope of ln W at the start of each panel, against its position from −1 to 1, or NaN.

        It is known where a piece starts: W changes by 2·√(j·k0/2π)·(the step in ζ′ − Δ)·τ.
        """
        step = np.diff(self.mesh.slope - self.mesh.impedance, axis=0, prepend=np.nan)
        return np.where(self.low[:, None] > 0, np.nan, self.factor * step * self.width[:, None])

    def _incident(self, rows: slice) -> Complex:
        """Σ moment·K(x, source) over the source's dipoles, each at its height, shape (rows, tracks)."""
        x, (_, _, heights, moments) = self.x[rows, None, None], self.mesh.wave
        fading = np.exp(-((self.k0 * heights**2 / (2 * _FADING_PHASE * x)) ** 4))
        return (
            polar(fading / np.sqrt(x), -self.k0 / 2 * (self.height[rows, :, None] - heights) ** 2 / x)
            @ moments
        )

    def _lean(self) -> Real:
        """How far a mast leans forward from the normal to the ground at its foot, in m on each track.

        That only turns the phase, which counts from a source on the normal, as for a dipole.
        """
        mesh, (_, _, heights, moments) = self.mesh, self.mesh.wave
        top, middle = heights.max(), np.average(heights, weights=np.abs(moments))
        panel = mesh.start.searchsorted(top, "right") - 1
        rise = mesh.elevation[panel] + mesh.slope[panel] * (top - mesh.start[panel])  # over that length
        return middle / top * rise if top else rise

    def _near_pairs(self) -> tuple[Index, Index]:
        """Each node with each panel that is near it, as the node and the panel, sorted by node."""
        mesh = self.mesh
        first_node = np.arange(mesh.start.size) * self.order
        reach = mesh.end + _NEAR * (mesh.end - mesh.start)
        panel, place = ragged(self.x.searchsorted(reach) - first_node)
        node = first_node[panel] + place
        by_node = np.argsort(node, kind="stable")
        return node[by_node], panel[by_node]

    def _steps(self, near_node: Index, near_panel: Index) -> list[_Step]:
        """Cuts the march into steps of whole panels."""
        rows = min(max(80 / math.sqrt(self.tracks), _FEWEST_ROWS), _MOST_ROWS)
        edges = np.append(np.arange(0, self.x.size, math.ceil(rows / self.order) * self.order), self.x.size)
        pair_edges = near_node.searchsorted(edges)
        first_columns = np.minimum.reduceat(near_panel, pair_edges[:-1]) * self.order
        # The shortest gap sets how many plane waves there are, so tiny panels join them late.
        gap = _NEAR * np.median(self.mesh.end - self.mesh.start)
        first_columns = np.minimum(first_columns, self.x.searchsorted(self.x[edges[:-1]] - gap))
        first_columns[self.x[edges[:-1]] < self.mesh.wave.fresnel_distance] = 0  # too steep for few waves
        return [
            _Step(slice(*edges[i : i + 2].tolist()), first_column, slice(*pair_edges[i : i + 2].tolist()))
            for i, first_column in enumerate(first_columns.tolist())
        ]

    def _plane_waves(self, steps: list[_Step]) -> PlaneWaves | None:
        """The plane waves for the march, or None where summing over every node is less work."""
        gaps = [
            self.x[step.rows.start] - self.x[step.first_column - 1] for step in steps if step.first_column
        ]
        if not gaps:
            return None
        k0, some = self.k0, slice(self.order - 1, None, self.order)
        height = np.vstack([np.zeros_like(self.height[0]), self.height[some]])
        phase = largest_phase(np.append(0.0, self.x[some]), height, k0)
        if self.mesh.wave.fresnel_distance:  # the mast's height adds to the rise
            phase = (math.sqrt(phase) + 1) ** 2
        angle, weight = angles(k0, (min(gaps), self.x[-1]), phase, self.tolerance)
        # A node meets each wave twice, or else half of all the nodes.
        return PlaneWaves(self.mesh, angle, weight, self.real) if 4 * angle.size < self.x.size else None

    def _matrix(self, rows: slice, columns: slice) -> Complex:
        """The weight of each column's unknown in each row's integral by Gauss, (rows, columns, tracks)."""
        gap = self.x[rows, None] - self.x[columns]
        inverse = np.divide(1.0, gap, out=np.zeros(gap.shape), where=gap > 0).astype(self.real)[..., None]
        # Heights count from one of the rows, so that close points keep the digits of their difference.
        height = (self.height[columns] - self.height[rows.start]).astype(self.real)
        phase = height[rows.start - columns.start :, None] - height  # the rise, as yet
        chord = phase * inverse
        phase *= chord
        phase *= -self.k0 / 2
        kernel = polar(np.sqrt(inverse), phase)
        kernel *= self.weight[columns]
        matrix = self.bracket[columns] - chord
        matrix *= kernel
        return matrix

    def _with_weights(
        self, steps: list[_Step], near_node: Index, near_panel: Index
    ) -> Iterator[tuple[_Step, Complex]]:
        """Yields each step with its `_near_weights`, which are computed for many steps at a time."""
        per_step = near_node.size * self.order * self.tracks // len(steps)
        for some in blocks(len(steps), 1 + _MOST_WEIGHTS // per_step):
            first, last = steps[some.start].pairs.start, steps[some.stop - 1].pairs.stop
            weights = self._near_weights(near_node[first:last], near_panel[first:last])
            for step in steps[some]:
                yield step, weights[step.pairs.start - first : step.pairs.stop - first]

    def _near_weights(self, near_node: Index, near_panel: Index) -> Complex:
        """Integrates over the panels near each node, where Gauss's rule does not resolve K.

        For each pair of a node and a panel it returns the weights of the panel's unknowns, shape
        (pairs, order, tracks).
        """
        mesh, real, points = self.mesh, self.real, self.order + 4
        impedance = mesh.impedance.astype(self.complex)
        result = np.empty((near_node.size, self.order, self.tracks), self.complex)
        for many in blocks(near_node.size, _TILE // points):
            node, panel = near_node[many], near_panel[many]
            s, gap, rule = self._fine_rule(node, panel, points)
            inverse_gap, half_gap = (1 / gap).astype(real), (self.k0 / 2 * gap).astype(real)
            # The earth's curve takes `sag` off the slope of the chord, and `bulge` more off ζ′.
            sag = (self.curvature * (s + gap / 2)).astype(real)
            bulge = (self.curvature / 2 * gap).astype(real)
            for few in blocks(node.size, 1 + _TILE // (points * mesh.slope.shape[1])):
                target, source = node[few], panel[few]
                start, slope = mesh.start[source, None], mesh.slope[source]
                # How high the node is above the line of the panel. On its own piece that is exactly 0.
                offset = (
                    self.elevation[target] - mesh.elevation[source] - slope * (self.x[target, None] - start)
                )
                offset[mesh.origin[source] == mesh.origin[self.panel[target]]] = 0.0
                slope, turn = slope.astype(real)[:, None], offset.astype(real)[:, None] * inverse_gap[few]
                phase = np.square(slope + turn - sag[few])
                phase *= half_gap[few]
                phase += self._lag(slope, start[:, None], s[few])
                # The bracket is Δ + bulge − turn. Complex numbers are taken as pairs of floats, so that the
                # products with the rule are real.
                wave = polar(1.0, -phase)
                plain, sloped = (
                    (rule[few] @ term.view(real)).view(self.complex)
                    for term in (wave, wave * (bulge[few] - turn))
                )
                result[many][few] = plain * impedance[source, None] + sloped
        result *= self.factor
        return result

    def _fine_rule(self, node: Index, panel: Index, points: int) -> tuple[Real, Real, Real]:
        """A rule over each `panel` for the integral at its `node`, which is the same on every track.

        Returns s and x − s in m, (pairs, points, 1), and the weights for each of the panel's unknowns,
        (pairs, order, points). The substitution τ = √(x − origin)·cos φ removes the singularity of K.
        """
        mesh, x, (nodes, weights) = self.mesh, self.x[node], gauss_rule(points)
        low, width, origin = self.low[panel], self.width[panel], mesh.origin[panel]
        end_angle = np.arctan2(np.sqrt(np.maximum(x - mesh.end[panel], 0.0)), low + width)
        start_angle = np.arctan2(np.sqrt(x - mesh.start[panel]), low)
        # Past a corner the chord turns quickly near the end of the panel, so the nodes crowd there.
        crowding = np.where(end_angle > 0, 1 - np.sqrt(end_angle / start_angle), 0.0)
        extent = start_angle - end_angle
        angle = end_angle + extent * (nodes[:, None] * (1 + crowding * (nodes[:, None] - 1)))
        step = extent * weights[:, None] * (1 + crowding * (2 * nodes[:, None] - 1))
        tan_squared = np.tan(angle) ** 2
        run = (x - origin) / (1 + tan_squared)
        s, tau = origin + run, np.sqrt(run)
        position = 2 * (tau - low) / width - 1
        moments = np.empty((self.order, *s.shape))
        moments[0] = 2 * step * tau / np.sqrt(s)
        for power in range(1, self.order):
            moments[power] = moments[power - 1] * position
        rule = np.tensordot(_to_polynomial(self.order), moments, (0, 0)).transpose(2, 0, 1)
        return (
            s.T.copy()[..., None],
            (run * tan_squared).T.copy()[..., None],
            rule.astype(self.real, order="C"),
        )
