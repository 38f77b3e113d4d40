"""The transform of many kernels at the same distances: one path, and one matrix product for all of them.

    ∫ f·J_ν(λρ) dλ = Σ values[kernel, panel, node]·weights[ν, distance, panel, node]

The path, a ladder, depends on k0 and the longest distance alone. It rises at 45° to the height `lift`, and
then runs right in rungs that lengthen away from k0 and 0. Each kernel splits the rungs that it needs finer,
always at the same places, so most panels are common to many kernels, and so are their weights. A kernel ends
on a wide rung past its singularities. With no legs, the sum cancels by up to a digit more than on a contour.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import ROUNDING, Complex, Index, Real, blocks, grouped, ragged, run_numbers, run_starts
from ..cache import cached
from .faint_waves import faint_variance
from .filon import ORDER
from .kernel import Kernel, Outline, shaping_distance
from .ladder_weights import panel_weights
from .panels import BESSEL, INNER, LIFT, WIDE, Panels, Samples
from .sampling import TOLERANCE, sample

# The ladder pays where weights are used again: by other kernels, or by the next call of a fit.
_FEWEST_POINTS = 8
_FEW_FREQUENCIES = 8  # up to this many frequencies share a grid; more get one each
_KERNELS_PER_FREQUENCY = 4  # the fewest on average, where each frequency gets its own grid
_DISTANCES_PER_KERNEL = 48  # with more, interpolation and a contour are cheaper
_SPARSEST = 4  # the most results computed, kernels × distances, for each point that is wanted
_COLUMNS, _KERNELS = 400, 256  # distances and kernels of one grid, which bound its memory
_MOST_PANELS = 600  # for one kernel; one with more guided waves has little to share
# The fewest and the most kernels that are multiplied as one matrix, which has zeros for the panels that only
# others have. Within these limits, a matrix takes as many kernels as there are for each k0.
_DENSE = (4, 28)
_PAIRS = 6000  # pairs of a panel and a distance at a time: a few ms between checkpoints

_RUNGS = 160  # enough to double from the smallest k0 to beyond the largest λ of any path
# A singularity stays outside the ellipse around a rung whose major axis is this many widths. The Legendre
# coefficients then fall by 4.6 a degree, to rounding by the last.
_ELLIPSE = 2.4
_DOUBLING = 2 / (3 - _ELLIPSE)  # λ/k0 from which a rung that doubles λ is always that clear of k0
# An edge lies at Re λ = _SECTOR·lift. Up to it the series of J reaches at any distance, and beyond it
# arg λ ≤ 22°, as the amplitudes of bessel.py require.
_SECTOR = 2.5
# A rung is cut in four, or in two, from the start if the half-space's k is within such an ellipse around it.
_CLOSE = np.array([1.3, 1.9])
_LAST_EDGE = 2.1 * WIDE  # (λ − k0)·ρ beyond which a rung is wide, since it spans half of that


class Grid(NamedTuple):
    """A grid is m points that share a table of distances, with one row for each k0."""

    members: Index  # (m,): their places among the points given to `grids`
    which: Index  # (m,): their kernels, numbered anew and rising from 0
    row: Index  # (m,): with `column`, where their distances stand in `table`
    column: Index  # (m,)
    table: Real  # (rows, columns) in m, rising along each row; a short row repeats its last distance


def grids(k0: Real, which: Index, distance: Real) -> Iterator[Grid]:
    """Sorts points into the grids for `transform`, or yields none if they have too little in common.

    The arguments are (m,), in order of k0 and then of the kernel `which`, which counts up from 0.
    """
    if distance.size < _FEWEST_POINTS:
        return
    row = run_numbers(k0)
    frequencies, kernels = row[-1] + 1, which[-1] + 1
    if frequencies > _FEW_FREQUENCIES and kernels < _KERNELS_PER_FREQUENCY * frequencies:
        return
    # The distinct pairs of a row and a distance, sorted: complex numbers sort by their real part first.
    pairs, pair = np.unique(row + 1j * distance, return_inverse=True)
    row_starts = pairs.real.searchsorted(np.arange(frequencies + 1))
    lengths, column = row_starts[1:] - row_starts[:-1], pair - row_starts[row]
    columns = int(lengths.max())
    if kernels * columns > _SPARSEST * distance.size or pairs.size > _DISTANCES_PER_KERNEL * kernels:
        return
    table = pairs.imag[row_starts[:-1, None] + np.minimum(np.arange(columns), lengths[:, None] - 1)]
    if frequencies <= _FEW_FREQUENCIES and columns <= _COLUMNS and kernels <= _KERNELS:
        yield Grid(np.arange(distance.size), which, row, column, table)
        return
    # Too much for one grid: each gets one row, and at most _COLUMNS distances and _KERNELS kernels.
    order, counts = grouped(row, column // _COLUMNS, (which - which[row.searchsorted(row)]) // _KERNELS)
    for i in np.split(order, counts.cumsum()[:-1]):
        first_column = column[i].min()
        distances = table[row[i[0]], None, first_column : column[i].max() + 1]
        yield Grid(i, run_numbers(which[i]), np.zeros_like(i), column[i] - first_column, distances)


def transform(kernel: Kernel, grid: Grid, tolerance: float = TOLERANCE) -> tuple[Complex, Real]:
    """Returns ∫ f·J_ν(λρ) dλ and its absolute error, (components, m) each, for the points of `grid`.

    `kernel` holds the kernels that `grid.which` numbers. One that needs too many panels has an infinite
    error. `tolerance` is as in `sampling.sample`.
    """
    outline, first, distance = kernel.outline, run_starts(grid.which), grid.table[grid.row, grid.column]
    row = grid.row[first]
    longest = shaping_distance(grid.table[:, -1], (outline.height + outline.depth).max())
    panels = _first_panels(outline, row, longest, np.minimum.reduceat(distance, first))
    samples = Samples.joined(list(sample(kernel, panels, longest[row], tolerance, _MOST_PANELS)))
    integral, variance = _integrate(samples, kernel.orders, row, grid.table)
    variance = variance[:, grid.which, grid.column]
    variance += faint_variance(outline, samples, longest[row], grid.which, distance)
    return integral[:, grid.which, grid.column], np.sqrt(np.fmin(variance, np.inf))  # NaN becomes infinite


def _first_panels(outline: Outline, row: Index, longest: Real, nearest: Real) -> Panels:
    """Lays the rungs that each kernel needs, already cut where they pass close to its branch point.

    `longest` is the distance that each row serves; `row` and the `nearest` distance are those of each kernel.
    """
    k0 = outline.k0[row.searchsorted(np.arange(longest.size))]
    edges, lift = _edges(tuple(k0.tolist()), tuple(longest.tolist())), LIFT / longest[row]
    smooth = np.maximum(outline.smooth_from(lift), outline.k0 + _LAST_EDGE / nearest)
    rungs = (edges.real[row] < np.minimum(smooth, outline.faded_at(lift)[1])[:, None]).sum(axis=1)
    kernel, rung = ragged(rungs)
    start, stop, last = edges[row[kernel], rung], edges[row[kernel], rung + 1], rung == rungs[kernel] - 1
    k = outline.wavenumbers[-1, kernel]
    # The major axis, in widths, of the ellipse through k whose foci are the ends of the rung.
    ellipse = (np.abs(k - start) + np.abs(k - stop)) / np.abs(stop - start)
    parts = np.where(last, 1, 4 >> _CLOSE.searchsorted(ellipse))  # 4, 2 or 1
    return Panels(start, stop, kernel, np.full(kernel.size, BESSEL), last).split(parts)[0]


@cached
def _edges(k0: tuple[float, ...], longest: tuple[float, ...]) -> Complex:
    """Returns λ at the ends of the rungs, (rows, _RUNGS), given each row's k0 and longest distance.

    A rung at most doubles λ, which resolves the k of any lossy medium.
    """
    edges = np.empty((len(k0), _RUNGS), dtype=complex)
    for ladder, branch_point, distance in zip(edges, k0, longest, strict=True):
        real = lift = _few_bits(LIFT / distance)
        halvings = max(math.ceil(math.log2(lift / (INNER * branch_point))), 0)
        graded = [0j, *(lift * (1 + 1j) / 2**n for n in range(halvings, -1, -1))]
        sector = _few_bits(_SECTOR * lift)
        while real < _DOUBLING * branch_point or real < sector:
            ahead = branch_point - real
            # The longest rung from here that leaves k0 outside its _ELLIPSE.
            clear_of_k0 = 2 * (_ELLIPSE * math.hypot(ahead, lift) - ahead) / (_ELLIPSE**2 - 1)
            real = _few_bits(min(real + clear_of_k0, 2 * real, sector if real < sector else math.inf))
            graded.append(complex(real, lift))
        ladder[:] = np.append(graded, real * 2.0 ** np.arange(1, _RUNGS - len(graded) + 1) + 1j * lift)
    return edges


def _few_bits(x: float) -> float:
    """Rounds x to 24 bits, so that a rung is cut without rounding, and equal cuts give equal panels."""
    return float(np.float32(x))


def _integrate(samples: Samples, orders: tuple[int, ...], row: Index, table: Real) -> tuple[Complex, Real]:
    """Returns the integrals at every distance of `table`, and their variances.

    Both are (components, kernels, columns). `row`, (kernels,), is each kernel's row of the table.
    """
    distinct, distinct_of = _distinct_panels(samples.panels, row, table)
    # Which sample each kernel has on each distinct panel. Where it has none, that is a last one of zeros.
    lacking = samples.panels.size
    sample_at = np.full((row.size, distinct.shape[1]), lacking)
    sample_at[samples.panels.kernel, distinct_of] = np.arange(lacking)
    values = np.empty((len(orders), lacking + 1, ORDER), dtype=complex)
    values[:, :-1], values[:, -1] = samples.values.swapaxes(1, 2), 0.0
    error_squares = np.zeros((len(orders), lacking + 1))
    error_squares[:, :-1] = (samples.error + 4 * ROUNDING * samples.size) ** 2

    columns, kernels_at_once = table.shape[1], int(np.clip(row.size // len(table), *_DENSE))
    integral = np.zeros((len(orders), row.size, columns), dtype=complex)
    variance = np.zeros(integral.shape)
    for block in blocks(distinct.shape[1], _PAIRS // columns):
        weights, weight_squares = _weights(distinct[:, block].tobytes(), table.tobytes(), len(table))
        for kernels in blocks(row.size, kernels_at_once):
            used = (sample_at[kernels, block] != lacking).any(axis=0).nonzero()[0]
            if not used.size:
                continue
            sample_numbers = sample_at[kernels, block].take(used, axis=1)
            matrices = weights.take(used, axis=2).reshape(2, columns, -1)
            for component, order in enumerate(orders):
                dense = values[component].take(sample_numbers, axis=0).reshape(len(sample_numbers), -1)
                integral[component, kernels] += dense @ matrices[order].T
                variance[component, kernels] += (
                    error_squares[component].take(sample_numbers) @ weight_squares[order, used]
                )
    return integral, variance


def _distinct_panels(panels: Panels, row: Index, table: Real) -> tuple[Complex, Index]:
    """Finds the panels that have the same weights. Returns a column for each kind, and every panel's column.

    A column holds all that the weights depend on: the start, the stop, the row, and for both ends the place
    in the flattened table of distances up to which the end term counts.
    """
    sorted_cells, row = (np.arange(len(table))[:, None] + 1j * table).ravel(), row[panels.kernel]
    kept_until = sorted_cells.searchsorted(row + 1j * WIDE / (panels.junction_widths() + 1e-200))
    order, counts = grouped(row, panels.start.real, panels.stop.real, *kept_until)
    distinct_of = np.empty_like(order)
    distinct_of[order] = np.arange(counts.size).repeat(counts)
    described = np.array([panels.start, panels.stop, row, *kept_until])
    return described[:, order[counts.cumsum() - counts]], distinct_of


@cached
def _weights(shapes: bytes, distances: bytes, rows: int) -> tuple[Complex, Real]:
    """Returns `panel_weights`, cached because a fit asks for the same points over one ground after another.

    `shapes` are columns from `_distinct_panels`, and `distances` is the table; as bytes they can be a key.
    The result is kept for a whole set of panels, since the last bit of a weight depends on those computed
    with it.
    """
    start, stop, *places = np.frombuffer(shapes, dtype=complex).reshape(5, -1)
    row, *kept_until = np.real(places).astype(np.intp)
    table = np.frombuffer(distances).reshape(rows, -1)
    flat_place = np.arange(table.size).reshape(table.shape)[row]
    return panel_weights(start, stop, table[row], flat_place < np.array(kept_until)[:, :, None])
