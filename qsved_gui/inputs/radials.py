"""Which readings lie on the same radial."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qsved_gui.physics.arrays import Index, Real

# Stations found by GPS scatter about their radial; a gap of more degrees than this starts the next one.
BEARING_GAP = 4.0


class Radials(NamedTuple):
    """The radials of a set of readings."""

    names: tuple[str, ...]
    # For each reading, its index in `names`.
    of_reading: Index


def find_radials(labels: Sequence[str], bearings: Real) -> Radials:
    """Groups readings by their label, and those without one by their bearing in degrees.

    A missing label is empty and a missing bearing NaN. Readings with neither share the radial "No radial".
    """
    spellings: dict[str, str] = {}  # the first of each label, by its key
    for label in filter(None, dict.fromkeys(labels)):
        spellings.setdefault(_key(label), label)
    index_of_key = {key: number for number, key in enumerate(spellings)}
    index_of_label = {label: index_of_key[_key(label)] if label else -1 for label in set(labels)}
    index = np.fromiter(map(index_of_label.__getitem__, labels), np.intp, len(labels))
    names = [label if "radial" in key else f"Radial {label}" for key, label in spellings.items()]

    unlabelled = np.flatnonzero((index < 0) & ~np.isnan(bearings))
    for members in _clusters(bearings[unlabelled]):
        rows = unlabelled[members]
        index[rows] = len(names)
        mean = np.angle(np.exp(1j * np.radians(bearings[rows])).sum(), deg=True)
        names.append(f"Radial {round(float(mean), 1) % 360:g}°")
    if (index < 0).any():
        index[index < 0] = len(names)
        names.append("No radial")
    return Radials(tuple(names), index)


def _key(label: str) -> str:
    """One spelling for all the ways in which a label gets typed: `North`, `north.`, `NORTH`."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".°")


def _clusters(bearings: Real) -> list[Index]:
    """Groups the indices of the bearings, split at each gap over BEARING_GAP. A group may span north."""
    if not bearings.size:
        return []
    order = np.argsort(bearings)
    clusters = np.split(order, np.flatnonzero(np.diff(bearings[order]) > BEARING_GAP) + 1)
    if len(clusters) > 1 and bearings.min() + 360 - bearings.max() <= BEARING_GAP:
        return [np.concatenate([clusters[-1], clusters[0]]), *clusters[1:-1]]
    return clusters
