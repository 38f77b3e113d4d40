"""What the user's work on earlier readings means for a new import of the same file."""

from collections import Counter
from collections.abc import Hashable

import numpy as np

from qsved_gui.files.readings.importer import Imported
from qsved_gui.inputs.readings import Readings
from qsved_gui.studies.fit.settings import FitSettings


def _identities(readings: Readings, *, by_line: bool) -> list[tuple[Hashable, int]]:
    """For each reading, what tells it from the others, and how many before it share that."""
    columns = (readings.value, readings.distance, readings.latitude, readings.longitude)
    marks = readings.line.tolist() if by_line else [row.tobytes() for row in np.column_stack(columns)]
    seen: Counter[Hashable] = Counter()
    identities = []
    for mark in marks:
        seen[mark] += 1
        identities.append((mark, seen[mark]))
    return identities


def carried_exclusions(fit: FitSettings, imported: Imported, earlier: Imported | None) -> tuple[int, ...]:
    """The indices in `imported` to exclude: those that the file marks, with the user's choices in `fit`.

    `earlier` is the import that gave the readings of `fit`, if it read the very same cells. Its lines then
    still stand for the same readings, whatever their columns now mean. A file that was read again may have
    been edited, so its readings are known by their values.
    """
    if fit.readings.source != imported.readings.source:
        return imported.excluded
    old, new = (
        _identities(readings, by_line=earlier is not None) for readings in (fit.readings, imported.readings)
    )
    excluded = {old[row] for row in fit.excluded}
    taken_back = {old[row] for row in (earlier.excluded if earlier else ())} - excluded
    excluded |= {new[row] for row in imported.excluded} - taken_back
    return tuple(row for row, identity in enumerate(new) if identity in excluded)
