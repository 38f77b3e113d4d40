"""Signs in the readings and their residuals that the fit should not be taken at its word."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.curvature import ground_if_round
from qsved_gui.studies.fit.misfit import MAD_TO_DEVIATION
from qsved_gui.studies.fit.model import Observations
from qsved_gui.studies.fit.scatter import ScatterModel
from qsved_gui.studies.fit.solution import Solution

# A pattern is reported when chance gives one as strong this rarely, and it is this large, rms.
_CHANCE = 0.01
_LEAST_PATTERN_DB = 0.15
# The same chance for the second test, which allows for correlation.
_CHANCE_IF_CORRELATED = 0.05
_LARGE_SCATTER_DB = 4.0
_OUTLIER_DEVIATIONS = 5.0
_LEAST_OUTLIER_DB = 3.0


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The reasons to doubt one fit. An `Index` holds the readings in question, as places in `Readings`."""

    outliers: Index
    unconverged: Index
    # Where a sky wave may disturb the ground wave.
    sky_wave: Index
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
    """Reads the signs in `residuals`, in dB. Both arrays follow the readings of the solution's misfit."""
    misfit, guess = solution.misfit, solution.best.guess
    data, site, freedom = misfit.data, misfit.model.site, len(residuals) - misfit.unknowns(guess)
    where = {"frequency": data.frequency, "distance": data.distance}
    horizon = Cases(site.plain(), {"frequency": data.frequency}).horizon
    beyond = (data.distance > horizon) & (not site.earth.is_round)
    fitted = Cases(misfit.model.site_of(guess), where, np.nan_to_num(data.bearing))
    scaled = np.abs(residuals) * np.sqrt(misfit.weights)
    far = scaled > _OUTLIER_DEVIATIONS * MAD_TO_DEVIATION * np.median(scaled)
    far &= np.abs(residuals) > _LEAST_OUTLIER_DB
    patterns = set(_patterns(solution, scatter, residuals))
    return Diagnosis(
        outliers=np.sort(data.row[far & (freedom >= 5)]),
        unconverged=np.sort(data.row[~converged]),
        sky_wave=np.sort(data.row[fitted.sky_wave_may_matter()]),
        beyond_flat_earth=np.sort(data.row[beyond]),
        flat_earth_end=float(horizon[beyond].min(initial=np.inf)),
        excess_scatter=_excess_scatter(scaled, freedom) if data.has_uncertainties else None,
        poor_fit=bool(np.sqrt(np.mean(residuals[~far] ** 2)) > _LARGE_SCATTER_DB),
        trend="trend" in patterns,
        radials_differ="radials_differ" in patterns,
        offset="offset" in patterns,
        low_loss=solution.is_widened,
        round_earth_ground=ground_if_round(solution),
    )


def _excess_scatter(scaled: Real, freedom: int) -> float | None:
    """The rms of residuals in units of their uncertainty, if a χ² test finds it too large."""
    from scipy.special import chdtrc

    chi_square = float(scaled @ scaled)
    is_excessive = chi_square > 2 * freedom and chdtrc(freedom, chi_square) < _CHANCE
    return (chi_square / freedom) ** 0.5 if is_excessive else None


def _patterns(solution: Solution, scatter: ScatterModel, residuals: Real) -> Iterator[str]:
    """Two F tests: for a level of its own on each radial, and for a cubic in log distance on top of that.

    They take the scatter as independent, so levels must also stand out from correlated scatter.
    """
    from scipy.special import fdtrc

    misfit = solution.misfit
    data, weights, residuals = misfit.data, misfit.weights, misfit.clipped(residuals)
    series = np.unique(data.series(), return_inverse=True)[1]
    paths = np.unique(series * (data.radial.max() + 1) + data.radial, return_inverse=True)[1]
    about_series = residuals - _means(residuals, weights, series)
    about_paths = residuals - _means(residuals, weights, paths)
    rest, bends = _without_cubics(about_paths, weights, paths, data)

    def is_real(before: Real, after: Real, terms: int, freedom: int) -> bool:
        left = float(weights @ after**2)
        explained = float(weights @ before**2) - left
        if terms < 1 or freedom < 1 or explained < _LEAST_PATTERN_DB**2 * weights.sum():
            return False
        return fdtrc(terms, freedom, explained / terms / max(left / freedom, 1e-300)) < _CHANCE

    def stand_out(groups: Index) -> bool:
        return scatter.chance(residuals, solution.slopes, groups) < _CHANCE_IF_CORRELATED

    freedom = len(data) - int(paths.max() + 1)
    # Each unknown of the ground has already taken one bend out of the residuals.
    if is_real(
        about_paths,
        rest,
        max(bends - solution.slopes.shape[1] + len(misfit.sources), min(bends, 1)),
        freedom - bends,
    ):
        yield "trend"
    if is_real(about_series, about_paths, int(paths.max() - series.max()), freedom) and stand_out(paths):
        yield "radials_differ"
    elif is_real(residuals, about_series, int(series.max() + 1) - len(misfit.sources), freedom) and stand_out(
        series
    ):
        yield "offset"


def _means(values: Real, weights: Real, groups: Index) -> Real:
    checkpoint()
    return (np.bincount(groups, weights * values) / np.bincount(groups, weights))[groups]


def _without_cubics(values: Real, weights: Real, groups: Index, data: Observations) -> tuple[Real, int]:
    """`values` less a polynomial in each group, by Gram-Schmidt, and the number of terms this took."""
    position = np.log(data.distance)
    position -= _means(position, weights, groups)
    sizes = np.bincount(groups)[groups]
    basis, terms = [np.ones(len(values))], 0
    for degree in (1, 2, 3):
        shape = position**degree
        for earlier in basis:
            shape = shape - earlier * _means(shape * earlier, weights, groups)
        norm = np.sqrt(_means(shape**2, weights, groups))
        usable = (norm > 1e-6) & (sizes >= degree + 4)
        basis.append(np.where(usable, shape / np.maximum(norm, 1e-6), 0.0))
        values = values - basis[-1] * _means(values * basis[-1], weights, groups)
        terms += len(np.unique(groups[usable]))
    return values, terms
