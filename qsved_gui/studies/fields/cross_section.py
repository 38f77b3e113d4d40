"""The field in a cross-section: over distance, height and depth.

A level is a height above the surface in m, or if negative a depth.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Flag, Number
from qsved_gui.inputs.quantities import Quantity
from qsved_gui.inputs.settings import Settings, described
from qsved_gui.inputs.site import DISTANCE, Site
from qsved_gui.physics import Fields, limits
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.ground import wavenumber
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.studies import gateway
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.curves import DRAWN, amplitude_of
from qsved_gui.studies.jobs import Job, Progress, part_of
from qsved_gui.studies.spans import Span

# The points along each axis of the preview grids.
_COARSE_SIZES = (16, 50)
_POINTS_AT_ONCE = 5000
# An automatic depth reaches up to this many skin depths into the ground below the layers.
_SKIN_DEPTHS = 4.0
# An automatic height is at least this many times that of the antenna's top.
_HEADROOM = 1.3
# A logarithmic axis starts this many times nearer than it ends.
_LOG_SPAN = 1000.0

WHOLE_FIELD = Quantity(
    "|E|",
    units.ELECTRIC_FIELD,
    lambda field: np.hypot(np.abs(field.e_rho), np.abs(field.e_z)),
    1e-6,
    "dBµV/m",
    "dbuv_per_m",
)
# The quantities that a cross-section can show, by key.
SHOWN = {"e": WHOLE_FIELD, **DRAWN}


def _extent(base: Number, label: str, help_text: str, blank: str) -> Any:
    """Declares an edge of the picture, which may be left empty. `blank` says what that means."""
    return described(replace(base, label=label, help=help_text, blank=blank), None)


@dataclass(frozen=True)
class CrossSectionSettings(Settings):
    """What the cross-section shows, and its edges in m. An edge that is None follows from the site."""

    quantity: str = described(
        Choice(
            "Show",
            "|E| is the whole electric field.",
            {key: quantity.label for key, quantity in SHOWN.items()},
        ),
        "e",
    )
    distance: float | None = _extent(
        replace(DISTANCE, low=1.0), "Out to", "The distance at which the picture ends.", "the distance above"
    )
    height: float | None = _extent(
        Site.declared("receiver_height"), "Up to", "The height at which the picture ends.", "automatic"
    )
    depth: float | None = _extent(
        Site.declared("receiver_depth"), "Down to", "The depth at which the picture ends.", "automatic"
    )
    spacing: str = described(
        Choice(
            "Distance axis",
            "A logarithmic one spans three decades.",
            {"linear": "Linear", "log": "Logarithmic"},
        ),
        "linear",
    )
    points: int = described(
        Number("Points", "Number of points along each axis.", units.NUMBER, 5, 600, integer=True), 200
    )
    flow: bool = described(Flag("Power flow", "Draw arrows in the direction in which the power flows."), True)

    def check_together(self) -> None:
        if self.height == 0 and self.depth == 0:
            raise InputError("The cross-section needs some height or some depth")


def _amplitude(key: str, cases: Cases, field: Fields) -> Real:
    return WHOLE_FIELD.of(field) if key == "e" else amplitude_of(key, cases, field)


def _cases_at(site: Site, distance: Real | float, level: Real) -> Cases:
    """The cases of `site` with the receiver at each `distance` and `level`, in m."""
    height, depth = np.maximum(level, 0.0), np.maximum(-level, 0.0)
    return Cases(site, {"distance": distance, "receiver_height": height, "receiver_depth": depth})


class Probes(NamedTuple):
    """The field at a few round levels on the far edge of the picture. They do not depend on its grid."""

    level: Real
    cases: Cases
    field: Fields

    def values(self, key: str) -> Real:
        """For each level, the amplitude of the quantity `key` of SHOWN."""
        return _amplitude(key, self.cases, self.field)


def _probe(site: Site, distance: float, levels: Span) -> Probes:
    """Solves on the surface and at two depths, or at two heights if the picture has no depth."""
    extent = levels[0] or levels[1]
    # Round down to 1, 2 or 5 times a power of ten. The margins keep an extent that is round already.
    decade = 10.0 ** math.floor(math.log10(abs(extent)) + 1e-9)
    factor = max(factor for factor in (1, 2, 5) if factor * decade <= abs(extent) * (1 + 1e-6))
    level = math.copysign(factor * decade, extent) * np.array([0.0, 0.1, 1.0])
    cases = _cases_at(site, distance, level)
    return Probes(level, cases, cases.solve())


@dataclass(frozen=True, eq=False)
class CrossSectionGrid:
    """A solved cross-section. Its arrays have a row for each `level`, rising, and a column per `distance`."""

    cases: Cases
    # The edges of the picture in m, the lower one negative. The points are the centres of its cells.
    distances: Span
    levels: Span
    spacing: str
    distance: Real
    level: Real
    field: Fields
    probes: Probes

    def values(self, key: str) -> Real:
        """The amplitude of the quantity `key` of SHOWN."""
        return _amplitude(key, self.cases, self.field)

    @cached_property
    def flow(self) -> tuple[Real, Real]:
        """The power flow Re(E × H*) in W/m², outwards and upwards.

        With z down, S_ρ = −Ez·Hφ* and S_z = Eρ·Hφ*.
        """
        h = np.conj(self.field.h_phi)
        return -(self.field.e_z * h).real, -(self.field.e_rho * h).real


def _edges(site: Site, settings: CrossSectionSettings) -> tuple[Span, Span]:
    """The picture's stretch of distance and of level, in m.

    Where the settings leave an edge open, it shows the antenna, all layers and the decay below them.
    """
    end, cases = settings.distance or max(site.distance, 1.0), Cases(site)
    # In Np/m, in the ground below the layers. Its inverse is the skin depth.
    attenuation = abs(complex(wavenumber(site.frequency, *cases.media[-1])).imag)
    cover = sum(layer.thickness for layer in site.cover)
    decay_depth = _SKIN_DEPTHS / attenuation if attenuation else math.inf
    below_cover = min(decay_depth, 2 * cover or end / 2)
    top = site.source_height + max((float(mast.length) for mast in cases.source.masts), default=0.0)
    depth, height = settings.depth, settings.height
    if depth is None:
        depth = min(max(cover + below_cover, top / 2), limits.DEPTH[1])
    if height is None:
        height = min(max(_HEADROOM * top, depth / 2 or end / 2), limits.HEIGHT[1])
    start = max(end / _LOG_SPAN, limits.DISTANCE[0]) if settings.spacing == "log" else 0.0
    return (start, end), (-depth, height)


def _solve(cases: Cases) -> Job[Fields]:
    """Solves whole rows at a time, since their points share most of the work."""
    rows, columns = cases.shape
    rows_at_once = max(_POINTS_AT_ONCE // columns, 1)
    strips = []
    for first in range(0, rows, rows_at_once):
        strips.append(cases.part((slice(first, first + rows_at_once), slice(None))).solve())
        yield Progress(min((first + rows_at_once) / rows, 1.0))
    return gateway.joined(strips, np.concatenate)


def run_cross_section(site: Site, settings: CrossSectionSettings) -> Job[CrossSectionGrid]:
    """Solves `site` on the picture's grid, and first on coarse ones, which it offers as previews."""
    if site.transmitter.is_sectionalized:
        raise InputError("a sectionalized tower has no near field here, and so no cross-section")
    distances, levels = _edges(site, settings)
    Cases(site, {"distance": distances[1]}).require_reach()
    probes = _probe(site, distances[1], levels)
    sizes = [size for size in _COARSE_SIZES if 2 * size <= settings.points] + [settings.points]
    # Each grid takes a share of the progress in proportion to its points.
    shares = np.cumsum([0, *np.square(sizes)]) / np.square(sizes).sum()
    for size, before, after in zip(sizes, shares, shares[1:], strict=False):
        spread = np.geomspace if settings.spacing == "log" else np.linspace
        # Of 2·size + 1 points, the even ones are the cells' edges and the odd ones their centres.
        distance = np.maximum(spread(*distances, 2 * size + 1)[1::2], limits.DISTANCE[0])
        level = np.linspace(*levels, 2 * size + 1)[1::2]
        cases = _cases_at(site, distance[np.newaxis], level[:, np.newaxis])
        field = yield from part_of(_solve(cases), before, after)
        grid = CrossSectionGrid(cases, distances, levels, settings.spacing, distance, level, field, probes)
        if size < settings.points:
            yield Progress(after, grid)
    return grid
