"""Many distances over one ground: the methods that solve some of them and interpolate the rest."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex, Index, Mask, Real, run_lengths
from ..elementary import exp
from ..halfspace import cuts
from ..hankel.interpolation import Rule, interpolate
from ..points import Points
from .beats import Beats
from .integrals import group_by_kernel, on_contour, on_ladder

FEWEST = 300  # points in a row on one bare ground; fewer are quicker one by one
_WORTHWHILE = 40  # the same for the points of one kernel that have to be integrated
_TOLERANCE = 1e-10  # for the estimate, which is about a thousand times the error of a series that converges
# The rules for fields with few beats and with many, each with the radians of lag that one panel can follow.
_SMOOTH, _SMOOTH_RADIANS = Rule(_TOLERANCE, order=32, span=2.0), 40.0
_BEATING, _BEATING_RADIANS = Rule(_TOLERANCE, order=64, span=4.0), 64.0
_FORECAST_FROM = 4.0  # radians of lag; see `Beats.second_wave`
# The two waves of bare ground are analytic to about |Im ln ρ| = 2.5, so their panels can be longer.
_TWO_WAVES = Rule(1e-9, order=32, span=4.0)
_ACCEPTED = 5e-11  # relative error of their sum, above which a point is left to the other methods
_NEAREST = 0.3  # |k1 − k0|·ρ; any nearer and the two waves cancel by more than a digit


def along_distance(points: Points) -> tuple[Complex, Real]:
    """Solves any points that are all in the air or all buried, and integrates as few as will do."""
    if len(points) < _WORTHWHILE:
        return on_contour(points)
    order, counts = group_by_kernel(points, points.source_height)
    if counts.max() < _WORTHWHILE:
        return on_contour(points)
    # A case is a group of points that differ in distance alone; `media` has the first of each.
    media, case = points[order[counts.cumsum() - counts]], np.empty_like(order)
    case[order] = np.arange(counts.size).repeat(counts)
    height, vertical_reach = media.height, media.height + media.depth

    def solve(case: Index, distance: Real) -> tuple[Complex, Real]:
        nodes = replace(media[case], distance=distance)
        field, error = on_ladder(nodes)
        if (declined := np.isinf(error[1]).nonzero()[0]).size:
            field[:, declined], error[:, declined] = on_contour(nodes[declined])
        return field, error

    def carrier(case: Index, rho: Real) -> Complex:
        """Returns the spreading of the wave through the air, with the phase that its slant adds."""
        lag = (media.k0 * height**2)[case] / (np.hypot(rho, height[case]) + rho + 1e-300)
        return exp(-1j * lag) / (rho * rho + vertical_reach[case] ** 2)

    beats = Beats(media, _TOLERANCE)
    many_beats = beats.lag(case, points.distance).max() > _BEATING_RADIANS
    rule, radians_per_panel = (_BEATING, _BEATING_RADIANS) if many_beats else (_SMOOTH, _SMOOTH_RADIANS)
    return interpolate(
        solve,
        case,
        points.distance,
        carrier,
        rule,
        second_wave=beats.second_wave(_FORECAST_FROM),
        extra_panels=lambda case, distance: beats.lag(case, distance) / radians_per_panel,
    )


def long_runs(points: Points, on_surface: Mask) -> Mask:
    """Marks the points on the surface of bare ground that `two_waves` should take.

    They are far enough from the source, in a run over one ground that has at least FEWEST such points.
    """
    runs = _runs(points)
    if runs.max() < FEWEST:
        return np.zeros(len(points), dtype=bool)
    first = runs.cumsum() - runs
    gap = points.k0[first] * np.abs(np.sqrt(1 + points.contrast[0, first]) - 1)
    far = on_surface & (gap.repeat(runs) * points.distance >= _NEAREST)
    return far & (np.add.reduceat(far, first) >= FEWEST).repeat(runs)


def two_waves(points: Points) -> tuple[Complex, Real]:
    """Solves long runs of distances on the surface of bare ground.

    The field beats, but neither of the two waves of cuts.py does, so they are interpolated as six components.
    """
    runs = _runs(points)
    first, case = runs.cumsum() - runs, np.arange(runs.size).repeat(runs)
    media = points[first]
    gap = cuts.wavenumber_gap(media)
    alive = cuts.reaches(gap * np.minimum.reduceat(points.distance, first))

    def solve(case: Index, distance: Real) -> tuple[Complex, Real]:
        waves, errors = cuts.two_waves(replace(media[case], distance=distance), alive[case])
        return waves.reshape(6, -1), errors.reshape(6, -1)

    def carrier(_: Index, rho: Real) -> Complex:
        return (1 / rho**2).astype(complex)

    waves, errors = interpolate(solve, case, points.distance, carrier, _TWO_WAVES)
    field, error = cuts.added(waves.reshape(2, 3, -1), errors.reshape(2, 3, -1), gap[case] * points.distance)
    return field, np.where(error <= _ACCEPTED * np.abs(field), error, np.inf)


def _runs(points: Points) -> Index:
    """Returns the lengths of the runs of neighbours with one frequency and one half-space."""
    k0, contrast = points.k0, points.contrast[-1]
    return run_lengths((k0[1:] != k0[:-1]) | (contrast[1:] != contrast[:-1]))
