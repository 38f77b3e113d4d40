"""The terrain along the receiver's bearing, as a panel under the curves against distance."""

import numpy as np

from qsved_gui import units
from qsved_gui.physics.arrays import Real
from qsved_gui.presentation.chart import Axis, Band, Curve, Panel, enclosing
from qsved_gui.studies.accuracy.sweep import Sweep
from qsved_gui.studies.routes import route_of

# In m: the least range of the axis.
_LEAST_RELIEF = 10.0


def has_profile(sweep: Sweep) -> bool:
    return sweep.settings.variable == "distance" and sweep.comparison.cases.site.follows_terrain


def _profile(sweep: Sweep) -> Real:
    """The distances and the elevations in m, as two rows."""
    site = sweep.comparison.cases.site
    return route_of(site, site.bearing, float(sweep.x[-1])).terrain.profile


def elevations(sweep: Sweep, distance: Real) -> Real:
    """The elevation in m that the computation takes at each `distance`, in m; NaN beyond the profile."""
    points, heights = _profile(sweep)
    return np.interp(distance, points, heights, right=np.nan)


def profile_panel(sweep: Sweep) -> Panel:
    """Draws the ground at the sweep's points and at those of the profile between them."""
    points = _profile(sweep)[0]
    distance = np.union1d(sweep.x, points[(points > sweep.x[0]) & (points < sweep.x[-1])])
    elevation = elevations(sweep, distance)
    axis = Axis("Elevation", enclosing([elevation], least=_LEAST_RELIEF), units.LENGTH)
    known = np.isfinite(elevation)
    ground = Band(distance[known], np.full(known.sum(), axis.limits[0]), elevation[known], "muted")
    return Panel(axis, [Curve(distance, elevation, "Elevation", "muted", width=1.2)], bands=[ground])
