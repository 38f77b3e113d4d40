"""How wrong each formula is along a sweep."""

from dataclasses import dataclass

import numpy as np

from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import gateway
from qsved_gui.studies.accuracy.comparison import Comparison, ComparisonSettings
from qsved_gui.studies.accuracy.sweep import Sweep
from qsved_gui.studies.routes import route_of
from qsved_gui.studies.spans import Span, spans_where

# The paper, Parise (2013), quotes its errors for k0·ρ up to this.
QUASI_STATIC_LIMIT = 0.24
# How many cases along each axis are solved again on the real earth. Its effect grows towards the ends of
# an axis, so a few find the largest.
_PROBES = 4


def largest(errors: Real) -> float:
    """The greatest value that is not NaN; NaN if there is none."""
    return float(np.fmax.reduce(errors, axis=None, initial=np.nan))


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The errors of the formulas along a sweep, judged as `settings` say."""

    sweep: Sweep
    settings: ComparisonSettings

    @cached_property
    def errors(self) -> dict[str, Real]:
        """Each formula's errors in percent, with the shape (components, family members, x)."""
        error, settings = self.sweep.comparison.error, self.settings
        return {
            model: np.array([error(model, component, settings.error) for component in settings.components])
            for model in settings.formulas
        }

    def spans_within(self, errors: Real) -> list[Span]:
        """The stretches of x on which one curve of `errors`, in percent, stays within the tolerance."""
        return spans_where(self.sweep.x, self.settings.tolerance - errors)

    def largest_quasi_static(self, member: int, errors: Real) -> float:
        """The largest of one family member's `errors` up to the k0·ρ for which the paper quotes them."""
        k0_rho = self.sweep.k0_rho[member]
        inside = errors[k0_rho <= QUASI_STATIC_LIMIT]
        if k0_rho[0] < QUASI_STATIC_LIMIT < k0_rho[-1]:  # the limit falls between two points
            inside = np.append(inside, np.interp(QUASI_STATIC_LIMIT, k0_rho, errors))
        return largest(inside)


def departure(comparison: Comparison, real: Site) -> float:
    """By how many percent, at most, Ez on the real earth and path differs from that in `comparison`."""
    cases, earth = comparison.cases, real.earth
    end = float(np.max(cases.values["distance"]))
    route = route_of(real, real.bearing, end)
    # A section whose medium is None has the site's ground, and so changes nothing.
    path_differs = bool(route.terrain) or any(
        medium and start < end for start, medium in zip(route.starts, route.media, strict=True)
    )
    if not (path_differs or (earth.is_round and gateway.may_feel_curvature(cases.source, cases.receivers))):
        return 0.0
    change_db = cases.thinned(_PROBES).change_on(real)
    return 100 * (10 ** (change_db / 20) - 1)
