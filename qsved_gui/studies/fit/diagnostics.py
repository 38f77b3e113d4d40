"""Signs in the readings and their residuals that the fit should not be taken at its word."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qsved_gui import units
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.fit.misfit import Misfit, Vector
from qsved_gui.studies.fit.observations import Observations
from qsved_gui.studies.quantities import flat_earth_limit

# A pattern is reported when chance gives one as strong this rarely, and it is this large, rms.
_CHANCE = 0.01
_LEAST_PATTERN_DB = 0.15
_LARGE_SCATTER_DB = 4.0
_OUTLIER_DEVIATIONS = 5.0
_LEAST_OUTLIER_DB = 3.0


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def diagnose(
    misfit: Misfit, residuals: Vector, converged: NDArray[np.bool_], lines: NDArray[np.int64]
) -> Iterator[tuple[str, str]]:
    """(kind, sentence) for each warning. The arrays hold the readings that were fitted."""
    data = misfit.data
    limit = flat_earth_limit(data.frequency)
    if (beyond := data.distance > limit).any():
        where = units.format_value(float(limit[beyond].min()), units.LENGTH, 3)
        text = (
            f"Flat earth ends at {where}, with {counted(beyond.sum(), 'reading')} beyond it. The curved "
            "earth weakens the field there, which biases the fit; exclude what lies beyond."
        )
        yield "flat_earth", text
    if not converged.all():
        count = counted(int((~converged).sum()), "reading")
        yield "unconverged", f"The solver did not reach its usual accuracy at {count}."
    yield from _patterns(misfit, residuals)
    yield from _scatter(misfit, residuals, lines)


def _scatter(misfit: Misfit, residuals: Vector, lines: NDArray[np.int64]) -> Iterator[tuple[str, str]]:
    from scipy.special import chdtrc

    scaled = np.abs(residuals) * np.sqrt(misfit.weights)
    far = (scaled > _OUTLIER_DEVIATIONS * 1.4826 * np.median(scaled)) & (
        np.abs(residuals) > _LEAST_OUTLIER_DB
    )
    if far.any() and misfit.degrees_of_freedom >= 5:
        listed = ", ".join(map(str, lines[far][:8])) + (" and more" if far.sum() > 8 else "")
        advice = "" if misfit.corner < np.inf else " Check, exclude, or use the robust loss."
        yield "outliers", f"Far off the curve: line{'s' if far.sum() > 1 else ''} {listed}.{advice}"
    if (typical := float(np.sqrt(np.mean(residuals[~far] ** 2)))) > _LARGE_SCATTER_DB:
        text = (
            f"The readings miss the curve by {typical:.1f} dB rms, so the model describes them poorly. "
            "Check the units, the frequency, the source and what the meter reads."
        )
        yield "poor_fit", text
    chi_square, freedom = float(scaled @ scaled), misfit.degrees_of_freedom
    if misfit.data.has_uncertainties and chi_square > 2 * freedom and chdtrc(freedom, chi_square) < _CHANCE:
        text = (
            f"The readings scatter {(chi_square / freedom) ** 0.5:.1f} times as much as their stated "
            "uncertainty. The intervals follow the scatter."
        )
        yield "scatter", text


def _patterns(misfit: Misfit, residuals: Vector) -> Iterator[tuple[str, str]]:
    """Two F tests: for a level of its own on each radial, and for a cubic in log distance on top of that."""
    from scipy.special import fdtrc

    data, weights = misfit.data, misfit.weights
    reach = misfit.corner / np.sqrt(weights)
    residuals = np.clip(residuals, -reach, reach)
    series = np.unique(data.series(), return_inverse=True)[1]
    paths = np.unique(series * (data.radial.max() + 1) + data.radial, return_inverse=True)[1]
    about_series = residuals - _means(residuals, weights, series)
    about_paths = residuals - _means(residuals, weights, paths)
    rest, bends = _without_cubics(about_paths, weights, paths, data)

    def is_real(before: Vector, after: Vector, terms: int, freedom: int) -> bool:
        left = float(weights @ after**2)
        explained = float(weights @ before**2) - left
        if terms < 1 or freedom < 1 or explained < _LEAST_PATTERN_DB**2 * weights.sum():
            return False
        return fdtrc(terms, freedom, explained / terms / max(left / freedom, 1e-300)) < _CHANCE

    freedom = len(data) - int(paths.max() + 1)
    # Each unknown of the ground has already taken one bend out of the residuals.
    if is_real(about_paths, rest, max(bends - len(misfit.model.keys), min(bends, 1)), freedom - bends):
        text = (
            "The residuals have a trend with distance, which suggests that the ground changes along the "
            "path. The fitted ground is then an average, and its interval is too narrow."
        )
        yield "trend", text
    if is_real(about_series, about_paths, int(paths.max() - series.max()), freedom):
        text = "The radials differ by more than their scatter: one ground and one source do not suit all."
        yield "radials_differ", text
    elif is_real(residuals, about_series, int(series.max() + 1) - len(misfit.source_frequencies), freedom):
        text = (
            "The readings of a frequency or quantity lie to one side of their curve. Check the source "
            "strength and the meter's calibration; the ground may also be layered."
        )
        yield "offset", text


def _means(values: Vector, weights: Vector, groups: NDArray[np.intp]) -> Vector:
    checkpoint()
    return (np.bincount(groups, weights * values) / np.bincount(groups, weights))[groups]


def _without_cubics(
    values: Vector, weights: Vector, groups: NDArray[np.intp], data: Observations
) -> tuple[Vector, int]:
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
