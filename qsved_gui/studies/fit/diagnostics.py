"""Signs in the readings and their residuals that the fit should not be taken at its word."""

import copy
from dataclasses import dataclass, replace

import numpy as np

from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.descent import settle
from qsved_gui.studies.fit.intervals import margin
from qsved_gui.studies.fit.misfit import MAD_TO_DEVIATION
from qsved_gui.studies.fit.model import QUANTITY_KEYS, Observations
from qsved_gui.studies.fit.scatter import ScatterModel
from qsved_gui.studies.fit.solution import Solution
from qsved_gui.studies.fit.stations import NODES_FOR_SECTIONS, Stations
from qsved_gui.studies.hills import in_doubt

# A pattern in the residuals is reported if its p-value is below the first, and its rms above the second.
_CHANCE = 0.01
_LEAST_PATTERN_DB = 0.15
# The p-value for the second test, which allows for correlation.
_CHANCE_IF_CORRELATED = 0.05
# Residuals with a larger rms, outliers apart, make a poor fit.
_LARGE_SCATTER_DB = 4.0
# An outlier lies beyond both of these. None is named with fewer degrees of freedom than the third.
_OUTLIER_DEVIATIONS = 5.0
_LEAST_OUTLIER_DB = 3.0
_LEAST_FREEDOM = 5


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The reasons to doubt one fit. An `Index` holds the readings in question, as places in `Readings`."""

    outliers: Index
    unconverged: Index
    # Where a sky wave may disturb the ground wave.
    sky_wave: Index
    # Where the terrain is too steep for the model.
    steep: Index
    beyond_flat_earth: Index
    flat_earth_end: float  # m; infinite on round earth, or with no reading beyond it
    # How many times their stated uncertainty the readings scatter, where that is too much for chance.
    excess_scatter: float | None
    poor_fit: bool
    # The residuals bend with distance, differ by radial, or lie to one side for a frequency or quantity.
    trend: bool
    radials_differ: bool
    offset: bool
    # The interval of the conductivity was widened over the range of low loss.
    low_loss: bool
    # By variable key, what round earth would give where that matters.
    round_earth_ground: tuple[tuple[str, float], ...]
    # In m, where a change of ground explains a trend.
    boundaries: tuple[float, ...] = ()


def diagnose(solution: Solution, scatter: ScatterModel, residuals: Real, converged: Mask) -> Diagnosis:
    """Looks for reasons to doubt a fit.

    `residuals`, in dB, and the solver's `converged` have an entry for each reading of the solution's misfit.
    """
    misfit, guess = solution.misfit, solution.best.guess
    data, site, freedom = misfit.data, misfit.model.site, len(residuals) - misfit.unknowns(guess)
    where = {"frequency": data.frequency, "distance": data.distance}
    horizon = Cases(site.plain(), {"frequency": data.frequency}).horizon
    beyond = (data.distance > horizon) & (not site.earth.is_round)
    fitted = Cases(misfit.model.site_of(guess), where, np.nan_to_num(data.bearing))
    scaled = np.abs(residuals) * np.sqrt(misfit.weights)
    is_outlier = scaled > _OUTLIER_DEVIATIONS * MAD_TO_DEVIATION * np.median(scaled)
    is_outlier &= np.abs(residuals) > _LEAST_OUTLIER_DB
    trend, radials_differ, offset = _patterns(solution, scatter, residuals)
    return Diagnosis(
        outliers=np.sort(data.row[is_outlier & (freedom >= _LEAST_FREEDOM)]),
        unconverged=np.sort(data.row[~converged]),
        sky_wave=np.sort(data.row[fitted.sky_wave_may_matter(meter=np.take(QUANTITY_KEYS, data.quantity))]),
        steep=np.sort(data.row[in_doubt(fitted.site, fitted.bearing, data.distance, data.frequency)]),
        beyond_flat_earth=np.sort(data.row[beyond]),
        flat_earth_end=float(horizon[beyond].min(initial=np.inf)),
        excess_scatter=_excess_scatter(scaled, freedom) if data.has_uncertainties else None,
        poor_fit=bool(np.sqrt(np.mean(residuals[~is_outlier] ** 2)) > _LARGE_SCATTER_DB),
        trend=trend,
        radials_differ=radials_differ,
        offset=offset,
        low_loss=solution.is_widened,
        round_earth_ground=_ground_if_round(solution),
    )


def _ground_if_round(solution: Solution) -> tuple[tuple[str, float], ...]:
    """The ground that round earth gives, as pairs of variable key and value; nothing unless that matters.

    It matters if it or its source lies outside the intervals. The misfit of flat earth widens those, as if it
    were correlated scatter, so it is enough to lie outside the intervals of independent scatter.
    """
    flat, best = solution.misfit, solution.best
    data, model = flat.data, copy.copy(flat.model)
    farthest = {"frequency": data.frequency.max(), "distance": data.distance.max()}
    if not Cases(model.site_of(best.guess), farthest).curvature_db():
        return ()
    model.site = model.site.rounded()
    stations = Stations.of(model, data, NODES_FOR_SECTIONS)
    curved = settle(replace(flat, model=model, predictor=stations), best.guess)
    _, low, high = solution.source_levels.T
    independent_margin = margin(data, flat.residuals(best), flat.corner, flat.unknowns(best.guess))[0]
    source_moves = np.any((curved.offsets < low) | (curved.offsets > high))
    if not source_moves and flat.trial(curved.guess).cost - best.cost <= independent_margin:
        return ()
    ground = zip(model.entry_keys(curved.guess), model.amounts(curved.guess).tolist(), strict=True)
    return tuple((key, amount) for key, amount in ground if key != "distance")


def _excess_scatter(scaled: Real, freedom: int) -> float | None:
    """The rms of residuals in units of their uncertainty, if a χ² test finds it too large."""
    from scipy.special import chdtrc

    chi_square = float(scaled @ scaled)
    is_excessive = chi_square > 2 * freedom and chdtrc(freedom, chi_square) < _CHANCE
    return (chi_square / freedom) ** 0.5 if is_excessive else None


def _patterns(solution: Solution, scatter: ScatterModel, residuals: Real) -> tuple[bool, bool, bool]:
    """Whether the residuals have a trend, differ by radial, and lie to one side for a series.

    F tests try a level for each series, then for each radial, and then a cubic in log distance.
    They take the scatter as independent, so levels must also stand out from correlated scatter.
    """
    from scipy.special import fdtrc

    misfit = solution.misfit
    data, weights, residuals = misfit.data, misfit.weights, misfit.clipped(residuals)
    series = np.unique(data.series(), return_inverse=True)[1]
    tracks = np.unique(series * (data.radial.max() + 1) + data.radial, return_inverse=True)[1]
    about_series = residuals - _means(residuals, weights, series)
    about_tracks = residuals - _means(residuals, weights, tracks)
    rest, bends = _without_cubics(about_tracks, weights, tracks, data)

    def is_real(before: Real, after: Real, terms: int, freedom: int) -> bool:
        """The F test of whether `terms` further parameters, which leave `after` of `before`, are needed."""
        left = float(weights @ after**2)
        explained = float(weights @ before**2) - left
        if terms < 1 or freedom < 1 or explained < _LEAST_PATTERN_DB**2 * weights.sum():
            return False
        return bool(fdtrc(terms, freedom, explained / terms / max(left / freedom, 1e-300)) < _CHANCE)

    def stand_out(groups: Index) -> bool:
        """Whether the groups' levels differ by more than correlated scatter explains."""
        return scatter.chance(residuals, solution.slopes, groups) < _CHANCE_IF_CORRELATED

    series_count, track_count, sources = int(series.max() + 1), int(tracks.max() + 1), len(misfit.sources)
    freedom = len(data) - track_count
    # Each unknown of the ground has already taken one bend out of the residuals.
    new_bends = max(bends - (solution.slopes.shape[1] - sources), min(bends, 1))
    differ = is_real(about_series, about_tracks, track_count - series_count, freedom) and stand_out(tracks)
    offset = is_real(residuals, about_series, series_count - sources, freedom) and stand_out(series)
    return is_real(about_tracks, rest, new_bends, freedom - bends), differ, offset and not differ


def _means(values: Real, weights: Real, groups: Index) -> Real:
    """For each reading, the weighted mean of `values` over its group."""
    checkpoint()
    return (np.bincount(groups, weights * values) / np.bincount(groups, weights))[groups]


def _without_cubics(values: Real, weights: Real, groups: Index, data: Observations) -> tuple[Real, int]:
    """Takes a cubic in log distance out of `values` in each group, by Gram-Schmidt.

    Small groups get a lower degree. Returns what is left, and the number of terms fitted in all groups.
    """
    position = np.log(data.distance)
    position -= _means(position, weights, groups)
    sizes = np.bincount(groups)[groups]
    basis, terms = [np.ones(len(values))], 0
    for degree in (1, 2, 3):
        polynomial = position**degree
        for earlier in basis:
            polynomial = polynomial - earlier * _means(polynomial * earlier, weights, groups)
        norm = np.sqrt(_means(polynomial**2, weights, groups))
        usable = (norm > 1e-6) & (sizes >= degree + 4)
        basis.append(np.where(usable, polynomial / np.maximum(norm, 1e-6), 0.0))
        values = values - basis[-1] * _means(values * basis[-1], weights, groups)
        terms += len(np.unique(groups[usable]))
    return values, terms
