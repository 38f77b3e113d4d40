"""Signs in the readings and their residuals that the fit should not be taken at its word."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fit.misfit import Misfit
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


def diagnose(
    misfit: Misfit,
    solution: Solution,
    scatter: ScatterModel,
    residuals: Real,
    converged: Mask,
    lines: NDArray[np.int64],
) -> Iterator[tuple[str, Any]]:
    """The kind of each finding, and its figures. The arrays hold the readings that were fitted."""
    data = misfit.data
    horizon = Cases(misfit.model.site.plain(), {"frequency": data.frequency}).horizon
    if not misfit.model.site.earth.is_round and (beyond := data.distance > horizon).any():
        yield "flat_earth", (float(horizon[beyond].min()), int(beyond.sum()))
    if not converged.all():
        yield "unconverged", int((~converged).sum())
    yield from ((kind, None) for kind in _patterns(misfit, solution, scatter, residuals))
    yield from _scatter(misfit, residuals, lines)


def _scatter(misfit: Misfit, residuals: Real, lines: NDArray[np.int64]) -> Iterator[tuple[str, Any]]:
    from scipy.special import chdtrc

    scaled = np.abs(residuals) * np.sqrt(misfit.weights)
    far = (scaled > _OUTLIER_DEVIATIONS * 1.4826 * np.median(scaled)) & (
        np.abs(residuals) > _LEAST_OUTLIER_DB
    )
    if far.any() and misfit.degrees_of_freedom >= 5:
        yield "outliers", (lines[far].tolist(), misfit.corner < np.inf)
    if np.sqrt(np.mean(residuals[~far] ** 2)) > _LARGE_SCATTER_DB:
        yield "poor_fit", None
    chi_square, freedom = float(scaled @ scaled), misfit.degrees_of_freedom
    if misfit.data.has_uncertainties and chi_square > 2 * freedom and chdtrc(freedom, chi_square) < _CHANCE:
        yield "scatter", (chi_square / freedom) ** 0.5


def _patterns(misfit: Misfit, solution: Solution, scatter: ScatterModel, residuals: Real) -> Iterator[str]:
    """Two F tests: for a level of its own on each radial, and for a cubic in log distance on top of that.

    They take the scatter as independent, so levels must also stand out from correlated scatter.
    """
    from scipy.special import fdtrc

    data, weights = misfit.data, misfit.weights
    reach = solution.corner / np.sqrt(weights)
    residuals = np.clip(residuals, -reach, reach)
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
