"""Carries the user's choice of excluded readings over to a new import of the same file."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from qsved_gui.files.readings.importer import Imported
from qsved_gui.inputs.readings import Readings
from qsved_gui.studies.fit.settings import FitSettings


def _identities(readings: Readings, *, by_line: bool) -> list[tuple[Hashable, int]]:
    """For each reading, a key and its occurrence number from 1, which tells equal readings apart.

    The key is the line in the file if `by_line`, else the value and position, as bytes so that NaNs match.
    """
    columns = (readings.value, readings.distance, readings.latitude, readings.longitude)
    keys = readings.line.tolist() if by_line else [row.tobytes() for row in np.column_stack(columns)]
    seen: Counter[Hashable] = Counter()
    identities = []
    for key in keys:
        seen[key] += 1
        identities.append((key, seen[key]))
    return identities


def carried_exclusions(fit: FitSettings, imported: Imported, earlier: Imported | None) -> tuple[int, ...]:
    """The indices in `imported` to exclude: those that the file marks, amended by the user's in `fit`.

    If the same cells were only interpreted anew, `earlier` is the import that gave the readings of `fit`, and
    readings are matched by line. If the file was read again, it may have been edited: `earlier` is then None,
    and readings are matched by value and position.
    """
    if fit.readings.source != imported.readings.source:  # another file
        return imported.excluded
    old, new = (
        _identities(readings, by_line=earlier is not None) for readings in (fit.readings, imported.readings)
    )
    excluded = {old[row] for row in fit.excluded}
    # A reading that the file marks, but that the user has included again, stays included.
    included_again = {old[row] for row in (earlier.excluded if earlier else ())} - excluded
    excluded |= {new[row] for row in imported.excluded} - included_again
    return tuple(row for row, identity in enumerate(new) if identity in excluded)
