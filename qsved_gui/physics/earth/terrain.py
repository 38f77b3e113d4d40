"""Hufford's integral equation for the ground wave over terrain of small slope.

Here x and s are distances from the source in m, a is the earth's radius, and Δ the surface impedance over η0.
With the profile ζ(s) = elevation − s²/(2a), the chord's slope c = (ζ(x) − ζ(s))/(x − s), and V = W/√x,

    V(x) = K(x, 0) − √(j·k0/2π) · ∫ V(s) · [Δ(s) + ζ′(s) − c] · K(x, s) ds        s from 0 to x
    K(x, s) = exp(−j·k0·c²·(x − s)/2)/√(x − s)

On each panel, W without the phase of the way along the ground is a polynomial in τ = √(s − origin). The
equation is met at the Gauss nodes of τ. Distant panels are summed by that rule, near ones by a finer one.
"""

import numpy as np

from ..arrays import Complex, Index, Real, blocks, ragged
from ..cache import cached
from .mesh import Mesh, panels
from .quadrature import gauss_rule

_ORDERS = (3, 4, 6, 8, 10)  # nodes on a panel, tried in turn; each is checked against the one before
# The error of one order over its change from the last. Measured ratios are 0.02 to 0.2.
_ERROR_PER_CHANGE = 0.5
_MOST_NODES = 16_000  # a few seconds of work
_NEAR = 2.5  # panel lengths within which the Gauss rule does not resolve the kernel
_ROWS = 48  # nodes solved at a time
_TILE = 12_000  # entries of the kernel that stay in the processor's cache


def over_terrain(
    profile: Real, starts: Real, impedances: Complex, k0: float, curvature: float, distance: Real, goal: float
) -> tuple[Complex, Real]:
    """Solves for W with both ends on the ground, and returns it with its relative error, (points,) each.

    Args:
        profile: distances and elevations in m, shape (2, corners).
        starts, impedances: where each section starts in m, and its Δ.
        k0: rad/m.
        curvature: 1/radius in 1/m, or 0 for flat earth.
        distance: m.
        goal: the relative error at which to stop, if the work allows that.
    """
    mesh = panels(profile, starts, impedances, k0, curvature, float(distance.max()))
    value = _Equation(mesh, k0, curvature, _ORDERS[0]).solve(distance)
    for order in _ORDERS[1:]:
        before, value = value, _Equation(mesh, k0, curvature, order).solve(distance)
        error = _ERROR_PER_CHANGE * np.abs(before / value - 1)
        next_nodes = 1.4 * order * mesh.start.size  # about as many as the next order would have
        if error.max() <= goal or next_nodes > _MOST_NODES:
            break
    return value, error


def height_error(profile: Real, k0: float, heights: Real, distance: Real) -> Real:
    """The relative error of giving raised ends the height gain of level ground.

    That is ½·(k0·h·ψ)² for each end, with ψ the largest angle between its slope and a line to the terrain.
    `profile` is (2, corners), and `heights` has those of the source and of the receiver, all in m.
    """
    corner, elevation = profile
    slopes = np.diff(elevation) / np.diff(corner)
    segment = np.clip(np.searchsorted(corner, distance) - 1, 0, slopes.size - 1)
    at_receiver = np.interp(distance, corner, elevation)
    angles = np.empty((2, distance.size))  # ψ at the source and at the receiver
    from_source = np.maximum.accumulate(np.abs((elevation[1:] - elevation[0]) / corner[1:] - slopes[0]))
    angles[0] = np.maximum(
        np.append(0.0, from_source)[segment], np.abs((at_receiver - elevation[0]) / distance - slopes[0])
    )
    for block in blocks(distance.size, 1 + 200_000 // corner.size):
        gap = distance[block, None] - corner
        chords = (at_receiver[block, None] - elevation) / np.maximum(gap, 1 / k0)
        off_slope = chords - slopes[segment[block], None]
        angles[1, block] = np.abs(off_slope).max(axis=1, where=gap > 1 / k0, initial=0.0)
    return ((k0 * heights[:, None] * angles) ** 2).sum(axis=0) / 2


@cached
def _to_polynomial(order: int) -> Real:
    """The matrix from values at Gauss's nodes u on (0, 1) to the coefficients of a polynomial in 2·u − 1."""
    return np.linalg.inv(np.vander(2 * gauss_rule(order)[0] - 1, increasing=True)).astype(float)


class _Equation:
    """The equation on one mesh with `order` nodes on each panel.

    The unknown at each node is W·exp(j·lag), where `lag` is the phase that the way along the ground adds.
    """

    def __init__(self, mesh: Mesh, k0: float, curvature: float, order: int) -> None:
        self.mesh, self.k0, self.curvature, self.order = mesh, k0, curvature, order
        # Where each panel starts, and its width, in τ.
        self.low = np.sqrt(mesh.start - mesh.origin)
        self.width = np.sqrt(mesh.end - mesh.origin) - self.low
        (nodes, weights), self.to_polynomial = gauss_rule(order), _to_polynomial(order)
        # The attributes from here on have an entry for each node, apart from `factor`.
        self.panel = np.repeat(np.arange(mesh.start.size), order)
        tau = (self.low[:, None] + self.width[:, None] * nodes).ravel()
        self.x, self.height, self.bracket, self.lag = self._ground(self.panel, tau**2)
        self.factor = np.sqrt(0.5j * k0 / np.pi)
        # From the unknown at a node to V, and to its share of the integral.
        self.to_v = np.exp(-1j * self.lag) / np.sqrt(self.x)
        self.weight = self.factor * self.to_v * 2 * tau * np.outer(self.width, weights).ravel()

    def _ground(self, panel: Index, run: Real) -> tuple[Real, Real, Complex, Real]:
        """Describes the ground `run` metres after the origin of each `panel`.

        Returns the distance s and the height ζ in m, the bracket Δ + ζ′, and the lag k0/2·∫ζ′² ds in radians.
        """
        mesh, curvature = self.mesh, self.curvature
        origin, slope, elevation = mesh.origin[panel], mesh.slope[panel], mesh.elevation[panel]
        s = origin + run
        # ∫ slope·s ds over the straight pieces before the origin, and then over this one.
        by_panel = mesh.slope * (mesh.end**2 - mesh.start**2) / 2
        slope_integral = (np.cumsum(by_panel) - by_panel - mesh.slope * mesh.start**2 / 2)[
            panel
        ] + slope * s * s / 2
        detour = (
            mesh.detour[panel] + slope**2 / 2 * run + curvature * (curvature / 6 * s * s * s - slope_integral)
        )
        height = elevation + slope * run - curvature / 2 * s * s
        return s, height, mesh.impedance[panel] + (slope - curvature * s), self.k0 * detour

    def solve(self, distance: Real) -> Complex:
        """Returns W at the distances in m.

        A node depends only on its own panel and on earlier ones, so a few panels are solved at a time, from
        the source outwards.
        """
        mesh, order, x = self.mesh, self.order, self.x
        near_node, near_panel, near_weights = self._near_weights()
        incident = np.exp(-0.5j * self.k0 * self.height**2 / x) / np.sqrt(x)
        unknown = np.empty(x.size, dtype=complex)
        for group in blocks(mesh.start.size, _ROWS // order):
            rows = slice(group.start * order, group.stop * order)
            pairs = slice(*np.searchsorted(near_node, [rows.start, rows.stop]))
            # The nodes from the first near panel on go into a matrix. `_history` sums the earlier ones.
            local = slice(near_panel[pairs].min() * order, rows.stop)
            chord, kernel_real, kernel_imag = self._kernel(rows, local)
            matrix = (kernel_real + 1j * kernel_imag) * (self.bracket[local] - chord) * self.weight[local]
            matrix[self.panel[rows, None] < self.panel[local]] = 0
            # On near panels, the finer rule replaces Gauss's.
            columns = near_panel[pairs, None] * order + np.arange(order) - local.start
            matrix[near_node[pairs, None] - rows.start, columns] = near_weights[pairs]
            known = rows.start - local.start
            right_side = incident[rows] - self._history(rows, unknown[: local.start])
            right_side -= matrix[:, :known] @ unknown[local.start : rows.start]
            unknown[rows] = np.linalg.solve(matrix[:, known:] + np.diag(self.to_v[rows]), right_side)
        # Each distance is read off the polynomial of its panel.
        panel = np.maximum(np.searchsorted(mesh.start, distance) - 1, 0)
        run = distance - mesh.origin[panel]
        terms = (self.to_polynomial @ unknown.reshape(-1, order).T)[:, panel]
        position = 2 * (np.sqrt(run) - self.low[panel]) / self.width[panel] - 1
        detour = mesh.detour[panel] + mesh.slope[panel] ** 2 / 2 * run
        return np.polynomial.polynomial.polyval(position, terms, tensor=False) * np.exp(
            -1j * self.k0 * detour
        )

    def _kernel(self, rows: slice, columns: slice) -> tuple[Real, Real, Real]:
        """Returns the chord's slope c and the real and imaginary parts of K, (rows, columns) each.

        With T the tangent of half its phase, K = |K|·((2/(1 + T²) − 1) + j·2T/(1 + T²)). For speed, that one
        tangent replaces a sine and a cosine, and the arrays are reused in place.
        """
        inverse = 1 / (self.x[rows, None] - self.x[columns])
        tangent = self.height[rows, None] - self.height[columns]  # the rise, which becomes T
        chord = tangent * inverse
        tangent *= chord
        tangent *= -self.k0 / 4
        np.tan(tangent, out=tangent)  # T
        size = np.sqrt(inverse, out=inverse)  # |K|
        twice = tangent * tangent
        twice *= 0.5
        twice += 0.5
        np.divide(size, twice, out=twice)  # 2·|K|/(1 + T²)
        tangent *= twice  # Im K
        twice -= size  # Re K
        return chord, twice, tangent

    def _history(self, rows: slice, unknown: Complex) -> Complex:
        """The integral over the distant panels, on which the solution is known."""
        strength = self.weight[: unknown.size] * unknown
        # Complex numbers are taken as pairs of floats, so that the products with the kernel are real.
        plain, sloped = (
            values.view(float).reshape(-1, 2)
            for values in (strength * self.bracket[: unknown.size], strength)
        )
        total = np.zeros((2, rows.stop - rows.start, 2))  # for Re K and Im K, a complex sum at each node
        for columns in blocks(unknown.size, _TILE // _ROWS):
            chord, *real_and_imaginary = self._kernel(rows, columns)
            for subtotal, kernel in zip(total, real_and_imaginary, strict=True):
                subtotal += kernel @ plain[columns]
                kernel *= chord
                subtotal -= kernel @ sloped[columns]
        real, imaginary = total.view(complex)[..., 0]
        return real + 1j * imaginary

    def _near_weights(self) -> tuple[Index, Index, Complex]:
        """Integrates over the panels near each node, where Gauss's rule does not resolve K.

        For each pair of a node and a near panel, sorted by node, it returns the node, the panel, and the
        weights of that panel's unknowns, (pairs, order). The substitution τ = √(x − origin)·cos φ removes
        the singularity of K.
        """
        mesh, order = self.mesh, self.order
        first_node = np.arange(mesh.start.size) * order
        reach = mesh.end + _NEAR * (mesh.end - mesh.start)
        source, place = ragged(np.searchsorted(self.x, reach) - first_node)
        by_node = np.argsort(first_node[source] + place, kind="stable")
        targets, sources = (first_node[source] + place)[by_node], source[by_node]
        nodes, weights = gauss_rule(order + 4)
        result = np.empty((targets.size, order), dtype=complex)
        for block in blocks(targets.size, 1024):
            target, panel = targets[block], sources[block]
            span = self.x[target] - mesh.origin[panel]
            end_angle = np.arctan2(
                np.sqrt(np.maximum(self.x[target] - mesh.end[panel], 0.0)), (self.low + self.width)[panel]
            )
            start_angle = np.arctan2(np.sqrt(self.x[target] - mesh.start[panel]), self.low[panel])
            # Past a corner the chord turns quickly near the end of the panel, so the nodes crowd there.
            crowding = np.where(end_angle > 0, 1 - np.sqrt(end_angle / start_angle), 0.0)
            extent = start_angle - end_angle
            angle = end_angle + extent * (nodes[:, None] * (1 + crowding * (nodes[:, None] - 1)))
            step = extent * weights[:, None] * (1 + crowding * (2 * nodes[:, None] - 1))
            tan_squared = np.tan(angle) ** 2
            run = span / (1 + tan_squared)
            s, height, bracket, lag = self._ground(panel, run)
            gap = run * tan_squared  # x − s
            # On the node's own straight piece the chord is known without cancellation.
            straight = mesh.slope[panel] - self.curvature * (s + gap / 2)
            same_piece = mesh.origin[panel] == mesh.origin[self.panel[target]]
            chord = np.where(same_piece, straight, (self.height[target] - height) / gap)
            # With T the tangent of half the phase, exp(j·phase) = (1 + j·T)²/(1 + T²).
            half_tangent = np.tan(-0.25 * self.k0 * chord * chord * gap - lag / 2)
            tau = np.sqrt(run)
            term = (
                (bracket - chord)
                * (1 + 1j * half_tangent) ** 2
                * (2 * step * tau / (np.sqrt(s) * (1 + half_tangent * half_tangent)))
            )
            position = 2 * (tau - self.low[panel]) / self.width[panel] - 1
            for power in range(order):
                result[block, power] = term.sum(axis=0)
                term *= position
        return targets, sources, self.factor * result @ self.to_polynomial
