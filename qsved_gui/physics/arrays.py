"""Array types and the index helpers that the solvers share."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .interrupt import checkpoint

Real = NDArray[np.float64]
Complex = NDArray[Any]  # complex128; NumPy's stubs lose the type in mixed real and complex arithmetic
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

ROUNDING = sys.float_info.epsilon  # 2.2e-16: the relative error that counts as one rounding
CACHED_POINTS = 4096  # a block of this many points keeps a formula's arrays in the processor's cache

# glibc returns freed arrays to the system, and faults them in again for the next block of work, until it has
# seen one larger than they are. Showing it one, never touched, saves up to a third of the solver's time.
np.empty(2**21)


def blocks(count: int, size: int) -> Iterator[slice]:
    """Cuts range(count) into equal slices of at most `size`, with a checkpoint before each."""
    pieces = -(-count // size)  # rounded up
    for piece in range(pieces):
        checkpoint()
        yield slice(piece * count // pieces, (piece + 1) * count // pieces)


def ragged(counts: Index) -> tuple[Index, Index]:
    """Lays rows of the given lengths end to end, and returns each element's row and its place in that row."""
    row = np.arange(counts.size).repeat(counts)
    return row, np.arange(row.size) - (counts.cumsum() - counts)[row]


def run_numbers(values: Real | Index) -> Index:
    """Numbers the runs of equal values: 0, 0, 1, 1, 1, 2 …"""
    number = np.zeros(values.size, dtype=np.intp)
    np.cumsum(values[1:] != values[:-1], out=number[1:])
    return number


def run_starts(numbers: Index) -> Index:
    """Returns the index at which each run starts, given the `run_numbers`."""
    return numbers.searchsorted(np.arange(numbers[-1] + 1))


def run_lengths(changes: Mask) -> Index:
    """Returns the lengths of the runs in n items.

    `changes`, (n − 1,), marks the places between neighbours at which a new run starts.
    """
    is_edge = np.ones(changes.size + 2, dtype=bool)
    is_edge[1:-1] = changes
    edges = is_edge.nonzero()[0]
    return edges[1:] - edges[:-1]


def grouped(*keys: Real | Index) -> tuple[Index, Index]:
    """Returns the order that sorts n items by their keys, and the sizes of the groups with equal keys.

    Each key is (n,), and the first key counts most.
    """
    table = np.array(keys)
    table = table[(table != table[:, :1]).any(axis=1)]  # a constant key need not be sorted
    order = np.arange(table.shape[1])
    for key in table[::-1]:
        checkpoint()
        order = order[key[order].argsort(kind="stable")]
    table = table.take(order, axis=1)
    return order, run_lengths((table[:, 1:] != table[:, :-1]).any(axis=0))
