"""The misfit of a path of several grounds. Its model is slow, so it has a stand-in to search on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsved_gui.physics.arrays import Index, Real
from qsved_gui.studies.fit.misfit import Misfit
from qsved_gui.studies.fit.model import boundary_entry
from qsved_gui.studies.fit.ranges import Ranges
from qsved_gui.studies.fit.scatter import cells_along
from qsved_gui.studies.fit.sketch import Sketch
from qsved_gui.studies.fit.stations import NODES_FOR_SECTIONS, Stations

# The stand-in takes more readings than this as the means of so many cells along the distance.
_MOST_CELLS = 150


@dataclass(frozen=True, eq=False, kw_only=True)
class PathMisfit(Misfit):
    """A misfit whose guesses may have any number of sections."""

    # The misfit of the `Sketch` to cells, which merge neighbouring readings; and each reading's cell.
    sketched: Misfit
    cell: Index

    def stand_in(self, guess: Real, least_readings: int = 0) -> Misfit:
        """Returns the sketch's misfit, corrected to agree with the true model at `guess`.

        The cells get made-up levels, which leave the sketch the same residuals there as the true model has.
        """
        trial, cells = self.trial(guess), self.sketched
        cell_residuals = (
            np.bincount(self.cell, self.weights * self.clipped(self.residuals(trial))) / cells.weights
        )
        sources = cells.data.source_level + trial.offsets @ cells.of_source
        level = cells.predictor.levels(guess[None])[0] + sources + cell_residuals
        ranges = replace(self.ranges, least_readings=least_readings)
        return replace(cells, data=replace(cells.data, level=level), ranges=ranges)

    def slopes(self, guess: Real) -> Real:
        return self.sketched.slopes(guess)[self.cell]


def path_misfit(uniform: Misfit, fixed: Sequence[float] = ()) -> PathMisfit:
    """The misfit of paths to the readings of `uniform`. Boundaries at `fixed`, in m, may not move."""
    model, data = uniform.model, uniform.data
    series = np.unique(data.series(), return_inverse=True)[1]
    places, cell = np.unique(series + 1j * data.distance, return_inverse=True)
    if len(places) > _MOST_CELLS:
        cell = cells_along(series, data.distance, max(_MOST_CELLS // (series.max() + 1), 10))
    cell_weights = np.bincount(cell, uniform.weights)
    # Single precision makes the means of equal distances equal.
    means = (np.bincount(cell, uniform.weights * data.distance) / cell_weights).astype(np.float32)
    distance = np.minimum(means, data.distance.max(), dtype=float)
    first_of_cell = data[np.unique(cell, return_index=True)[1]]
    cells = replace(first_of_cell, distance=distance, uncertainty=1 / np.sqrt(cell_weights))
    sketch = Sketch(model, cells.frequency, distance)
    ranges = Ranges(model, sketch.conductivity, boundary_entry(np.unique(distance)), boundary_entry(fixed))
    is_smooth = isinstance(uniform.predictor, Stations) and uniform.predictor.interpolates
    stations = Stations.of(model, data, NODES_FOR_SECTIONS if is_smooth else 0)
    sketched = Misfit(model, cells, sketch, ranges)
    return PathMisfit(model, data, stations, ranges, uniform.corner, sketched=sketched, cell=cell)
