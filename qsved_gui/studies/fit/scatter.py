"""How the scatter of the readings is correlated, and what that does to the intervals.

The residuals, averaged over at most `_MOST_CELLS` cells, are taken as Gaussian with the covariance

    s²·C,    C = I + r·K

K is a kernel of some shape and length, and r the ratio of correlated to independent variance. No one C is
picked. Each of a grid of them is weighted by its restricted likelihood, with s² and the unknowns integrated
out, so the doubt about the correlation goes into every result. The cost is linear in the readings.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qsved_gui.physics.arrays import Index, Real
from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.fit.misfit import MAD_TO_DEVIATION
from qsved_gui.studies.fit.model import Observations

# A track is the readings of one series on one radial. More tracks than this are merged with their neighbours.
_MOST_TRACKS, _MOST_CELLS, _MOST_CELLS_OF_A_TRACK = 16, 128, 64
# The prior. It is tuned on synthetic radials for two aims: intervals that hold under correlated scatter, and
# that are no more than half as wide again under independent scatter.
_INDEPENDENT = 0.6  # the probability that there is no correlation
_LENGTHS = np.geomspace(1 / 32, 1, 7)  # as shares of the stretch that the readings cover
_RATIOS = np.array([0.5, 2.0, 8.0, 30.0, 120.0, 500.0])  # the values of r
_RATIO_PRIOR = np.array([0.1, 1.0, 1.0, 1.0, 0.7, 0.5])
# The probabilities of a correlation from which it starts to widen an interval, and counts in full.
_DOUBT = (0.2, 0.8)
# Of the correlated variance, the share that all radials have in common where they have any.
_SHARED = 0.7
# Independent scatter of this share of the residuals is always allowed for. Without it, very smooth residuals
# would be judged by details far too small to matter.
_ROUGHNESS = 0.15
# Residuals are cut back to this many standard deviations.
_STRAY = 3.5


class Scatter(NamedTuple):
    """How the residuals of one fit are correlated."""

    # For each unknown, how far the weighted sum of squares may rise inside its 95 % interval, if the
    # scatter is correlated.
    margins: Real
    # The number of independent readings that would fix the mean level equally well.
    independent_readings: float
    # The probability that the scatter is correlated, and then the likeliest length in m.
    probability: float
    length: float | None
    # The correlation between the mean residuals of two radials.
    between_radials: float

    @property
    def is_correlated(self) -> bool:
        """Whether that is likely enough to widen the intervals noticeably."""
        return self.probability > (2 * _DOUBT[0] + _DOUBT[1]) / 3

    def widened(self, margin: float) -> Real:
        """For each unknown, the margin that takes the place of that of independent scatter."""
        trust = np.interp(self.probability, _DOUBT, (0.0, 1.0))
        return margin ** (1 - trust) * np.maximum(self.margins, margin) ** trust


class _Fits(NamedTuple):
    """Generalised least squares under each C. The first three fields have the shape (kernel, ratio)."""

    squares: Real  # eᵀ·C⁻¹·e, for the residuals e that the fit leaves in the cells
    log_determinant: Real  # of C
    log_information: Real  # ln det(basisᵀ·C⁻¹·basis)
    freedom: int
    # Orthonormal columns that span what the unknowns do to the cells.
    basis: Real


def cells_along(track: Index, distance: Real, most: int) -> Index:
    """Groups neighbouring readings into cells, and returns the number of each reading's cell.

    `track` numbers each reading's track. A track gets at most `most` cells, with about equally many readings.
    """
    order = np.lexsort((distance, track))
    reading_counts = np.bincount(track)
    sorted_track, cell_counts = track[order], np.minimum(reading_counts, most)
    rank = np.arange(len(order)) - (np.cumsum(reading_counts) - reading_counts)[sorted_track]
    cell = np.empty_like(order)
    first_cell = (np.cumsum(cell_counts) - cell_counts)[sorted_track]
    cell[order] = first_cell + rank * cell_counts[sorted_track] // reading_counts[sorted_track]
    return cell


def _tracks(data: Observations) -> Index:
    """For each reading the number of its track. Tracks count by series, then by bearing."""
    series = _ranks(data.series(), data.frequency, data.quantity, data.level)
    radial = _ranks(data.radial, np.nan_to_num(data.bearing), data.level)
    return _merged(np.unique(series * (radial.max() + 1) + radial, return_inverse=True)[1])


def _ranks(group: Index, *columns: Real | Index) -> Index:
    """Numbers the groups anew by their means of the columns, so that the order of the rows has no say."""
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)
    means = [(np.bincount(group, column) / sizes).astype(np.float32) for column in reversed(columns)]
    return np.argsort(np.lexsort(means))[group]


def _merged(group: Index) -> Index:
    """Joins neighbouring groups until there are `_MOST_TRACKS` at most."""
    count = group.max() + 1
    return group * min(_MOST_TRACKS, count) // count


def _shapes(lag: Real) -> tuple[Real, Real]:
    """A rough and a smooth kernel, both 1/e at a lag of 1."""
    return np.exp(-lag), np.exp(-(lag**2))


class ScatterModel:
    """The grid of covariances for the places of some readings. Unless `correlated`, it holds only I."""

    def __init__(self, data: Observations, *, correlated: bool = True) -> None:
        self._weights = data.weights()
        track = self._track = _tracks(data)
        most = min(_MOST_CELLS_OF_A_TRACK, _MOST_CELLS // (track.max() + 1))
        self._cell = cells_along(track, data.distance, most)
        # For each cell, the square root of its readings' total weight.
        self._root_weight = np.sqrt(np.bincount(self._cell, self._weights))
        first = np.unique(self._cell, return_index=True)[1]
        self._same_radial = data.radial[first] == data.radial[first, None]
        self._radials = len(np.unique(data.radial[first]))
        lengths, kernels = zip(*self._kernels(data, track[first]), strict=True)
        pair_weights = np.outer(self._root_weight, self._root_weight)
        self._kernel = np.array(kernels) * pair_weights / np.mean(self._root_weight**2)
        spectra = []
        for kernel in self._kernel:
            checkpoint()
            spectra.append(np.linalg.eigh(kernel))
        values, self._vectors = map(np.array, zip(*spectra, strict=True))
        # From here on the first axes are kernel and ratio. A ratio of 0 is independent scatter.
        self._ratio = np.append(0.0, _RATIOS)
        # The eigenvalues of each C; shape (kernel, ratio, cell).
        self._variances = 1 + self._ratio[:, None] * np.maximum(values, 0.0)[:, None]
        self._length = np.array(lengths)
        prior = np.append(_INDEPENDENT, (1 - _INDEPENDENT) * _RATIO_PRIOR / _RATIO_PRIOR.sum())
        self._log_prior = np.log(prior / len(kernels))
        if not correlated:
            self._log_prior[1:] = -np.inf

    def _kernels(self, data: Observations, track: Index) -> Iterator[tuple[float, Real]]:
        """The kernels K between cells, with their lengths in m; infinite for a level on each track."""
        distance = self._means(data.distance)
        along, same = np.abs(distance - distance[:, None]), (track == track[:, None]).astype(float)
        # Without bearings, radials are as far apart as can be and the series of one radial lie together.
        across = np.where(self._same_radial, along, np.inf)
        if not np.isnan(data.bearing).any():
            turn = np.radians(data.bearing)
            place = self._means(data.distance * np.cos(turn)) + 1j * self._means(data.distance * np.sin(turn))
            across = np.abs(place - place[:, None])
        for length in (_LENGTHS * max(float(np.ptp(distance)), 1.0)).tolist():
            rough, smooth = _shapes(along / length)
            # Correlation along each track alone.
            yield from ((length, kernel * same) for kernel in (rough, smooth))
            if not same.all():
                # Between tracks: by distance on the map, at equal range, or with a level on each.
                yield length, np.exp(-across / length)
                yield length, rough * (_SHARED + (1 - _SHARED) * same)
                yield np.inf, (rough + 1) * same / 2
        if not same.all():
            yield np.inf, same

    def _means(self, values: Real) -> Real:
        """The weighted mean in each cell of `values`, which has an entry for each reading."""
        return np.bincount(self._cell, self._weights * values) / self._root_weight**2

    def _in_cells(self, columns: Real) -> Real:
        """Columns of values at the readings as columns of cells, each of unit variance if independent."""
        cells = [self._means(column) * self._root_weight for column in columns.T]
        return np.reshape(cells, (-1, len(self._root_weight))).T

    def _fit(self, residual: Real, slopes: Real, floor: float = 0.0) -> _Fits:
        """Fits `slopes` to `residual` under each C. A scatter of `floor` dB is there in any case."""
        design = _unit_columns(self._in_cells(slopes))
        left_vectors, singular_values, _ = np.linalg.svd(design, full_matrices=False)
        basis = left_vectors[:, singular_values > 1e-6]
        columns = np.column_stack([basis, self._in_cells(residual[:, None])])
        rotated = self._vectors.swapaxes(1, 2) @ columns  # into the eigenvectors of each kernel
        # With M for `columns`, this is Mᵀ·C⁻¹·M. Its last Cholesky pivot is
        # the sum of squares left by the fit, and the others multiply to the information's determinant.
        products = (rotated.swapaxes(1, 2)[:, None] / self._variances[:, :, None]) @ rotated[:, None]
        floor_squares = floor**2 * np.mean(self._root_weight**2) * np.sum(1 / self._variances, axis=-1)
        products[..., -1, -1] = products[..., -1, -1] * (1 + 1e-9) + floor_squares + 1e-30
        pivots = np.diagonal(np.linalg.cholesky(products), axis1=-2, axis2=-1) ** 2
        return _Fits(
            pivots[..., -1],
            np.log(self._variances).sum(axis=-1),
            np.log(pivots[..., :-1]).sum(axis=-1),
            len(self._root_weight) - basis.shape[1],
            basis,
        )

    def _tamed(self, residual: Real, floor: float = 0.0) -> Real:
        """The residuals with strays cut back. One alone would pass for a correlation, or a section."""
        root = np.sqrt(self._weights)
        reach = _STRAY * np.maximum(MAD_TO_DEVIATION * np.median(np.abs(residual) * root) / root, floor)
        return np.clip(residual, -reach, reach)

    def _roughness(self, residual: Real) -> float:
        """The independent scatter in dB that is always allowed for."""
        mean_square = np.average(self._means(residual) ** 2, weights=self._root_weight**2)
        return _ROUGHNESS * float(np.sqrt(mean_square))

    def _posterior(self, fits: _Fits) -> Real:
        """The probability of each C, from its prior and its restricted likelihood; shape (kernel, ratio)."""
        log = (
            self._log_prior
            - (fits.log_determinant + fits.log_information + fits.freedom * np.log(fits.squares)) / 2
        )
        weights = np.exp(log - log.max())
        return weights / weights.sum()

    def _spread(self, directions: Real) -> Real:
        """uᵀ·C·u for each column u, which has unit length; shape (kernel, ratio, column)."""
        return self._variances @ (self._vectors.swapaxes(1, 2) @ directions) ** 2

    def estimate(self, residual: Real, slopes: Real) -> Scatter:
        """Judges how `residual`, in dB for each reading, is correlated.

        `slopes`, of shape (readings, unknowns), is as from `Misfit.slopes`. The fit is that of ordinary least
        squares, so an unknown is a weighted sum of the cells; u holds those weights, scaled to unit length.
        Under one C its error is Student's t, with the variance of unit independent scatter times s²·uᵀ·C·u.
        """
        cells, count = self._in_cells(residual[:, None]), len(residual)
        tamed = self._tamed(residual)
        fits = self._fit(tamed, slopes, self._roughness(tamed))
        if fits.freedom < 2:
            return Scatter(np.zeros(slopes.shape[1]), count, 0.0, None, 0.0)
        # The likelihood goes by the fine detail. s² must also account for the size of the residuals.
        unexplained = cells - fits.basis @ (fits.basis.T @ cells)
        expected = self._variances.sum(axis=-1) - self._spread(fits.basis).sum(axis=-1)
        posterior = self._posterior(fits)
        scale = np.maximum(fits.squares / fits.freedom, np.sum(unexplained**2) / expected)  # s²
        directions = _unit_columns(
            np.linalg.pinv(_unit_columns(self._in_cells(slopes)), 1e-6).T.astype(float)
        )
        variances = scale[..., None] * self._spread(directions)
        margins = _squared_quantiles(posterior[:, 1:] + 1e-300, variances[:, 1:], fits.freedom)

        # The u of the mean level. Its variance gives the equivalent number of independent readings, and the
        # part of that which comes from pairs of cells on different radials gives their correlation.
        mean = _unit_columns(self._root_weight[:, None])
        mean_variance = self._spread(mean)[..., 0]
        squares_within_cells = max(self._weights @ residual**2 - np.sum(cells**2), 0.0)
        equivalent_count = (squares_within_cells / scale + self._variances.sum(axis=-1)) / mean_variance
        across_radials = (mean.T @ (self._kernel * ~self._same_radial) @ mean)[:, 0] * self._ratio
        between = across_radials / (mean_variance - across_radials) / max(self._radials - 1, 1)
        kernel_probability = posterior[:, 1:].sum(axis=1)
        length = _median(self._length, kernel_probability + 1e-300)
        scatter = Scatter(
            margins,
            min(count, max(1.0, _median(equivalent_count[:, 1:], posterior[:, 1:] + 1e-300))),
            float(kernel_probability.sum()),
            length if np.isfinite(length) else None,
            float(np.clip(np.sum(posterior * between), 0.0, 1.0)),
        )
        return scatter if scatter.is_correlated else scatter._replace(independent_readings=count)

    def evidence(self, residual: Real, slopes: Real, floor: float) -> float:
        """Twice the log likelihood of a model with these residuals, over all C and at its best unknowns."""
        fits = self._fit(self._tamed(residual, floor), slopes, floor)
        log = self._log_prior - (fits.log_determinant + len(self._root_weight) * np.log(fits.squares)) / 2
        return 2 * float(np.logaddexp.reduce(log, axis=None))

    def chance(self, residual: Real, slopes: Real, groups: Index) -> float:
        """The probability that scatter alone sets the levels of the groups as far apart as they are."""
        from scipy.special import fdtrc

        merged = _merged(_ranks(groups, self._track, residual))
        levels = np.equal.outer(merged, np.arange(merged.max() + 1))
        without, fits = self._fit(residual, slopes), self._fit(residual, np.column_stack([slopes, levels]))
        terms = without.freedom - fits.freedom
        if terms < 1 or fits.freedom < 1:
            return 0.0
        ratio = np.maximum(without.squares / fits.squares - 1, 0.0) * fits.freedom / terms
        weights = self._posterior(fits) * np.isfinite(self._length)[:, None] + 1e-300
        return float(np.average(fdtrc(terms, fits.freedom, ratio), weights=weights))


def _unit_columns(columns: Real) -> Real:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)


def _median(values: Real, weights: Real) -> float:
    """The weighted median of `values`; `weights` has the same shape."""
    order = np.argsort(values, axis=None)
    total = np.cumsum(weights.ravel()[order])
    return float(values.ravel()[order[np.searchsorted(total, total[-1] / 2)]])


def _squared_quantiles(weights: Real, variances: Real, freedom: int) -> Real:
    """For each last index of `variances`, the square of the 97.5 % point of a mixture of Student's t."""
    from scipy.special import stdtr, stdtrit

    likely = weights > 1e-4 * weights.max()
    weights, deviations = weights[likely] / weights[likely].sum(), np.sqrt(variances[likely]) + 1e-150
    # Bisection on the logarithm of the point, which lies between those of the narrowest and the widest t.
    low, high = np.log([deviations.min(axis=0), deviations.max(axis=0)]) + np.log(stdtrit(freedom, 0.975))
    for _ in range(10):
        middle = (low + high) / 2
        enough = weights @ stdtr(freedom, np.exp(middle) / deviations) > 0.975
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.exp(low + high)
