"""The readings as the fit sees them, and what is unknown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.ground import CoverLayer
from qsved_gui.inputs.quantities import QUANTITIES
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.transmitter import field_at_1km
from qsved_gui.inputs.variables import layer_variable, site_changes
from qsved_gui.physics import limits
from qsved_gui.physics.arrays import Index, Mask, Real
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.fit.settings import FitSettings

QUANTITY_KEYS = tuple(QUANTITIES)
# Bare numbers that name radials are taken for bearings only if they lie this far apart.
_LEAST_RADIAL_GAP = 5.0  # degrees
# A name with one number in it, such as R3, 45°, or 120 deg T.
_NUMBERED = re.compile(r"\D*?(?P<number>(?:^-)?\d{1,3}(?:\.\d+)?)\s*(?P<unit>°|deg\w*)?\s*T?", re.IGNORECASE)
_NON_DIRECTIONAL = {"nd", "nda", "nond", "nonda", "nondirectional", "omni", "omnidirectional"}


class Emission(NamedTuple):
    """One state of the transmitter, which has a strength of its own."""

    frequency: float
    pattern: str = ""


@dataclass(frozen=True, eq=False)
class Observations:
    """The readings as columns, with an entry for each. Levels are in dB, and all else in SI units."""

    row: Index  # place in the readings
    frequency: Real
    distance: Real
    quantity: Index  # place in QUANTITY_KEYS
    level: Real
    uncertainty: Real  # dB, or NaN
    radial: Index  # place in the names of the radials
    used: Mask  # false where the user has excluded the reading
    bearing: Real  # degrees, or NaN
    emission: Index  # place in `GroundModel.emissions`
    source_is_fitted: Mask
    # Of a source that the radials share, in dB: its level, and half the width of its interval. Else 0.
    source_level: Real
    source_doubt: Real

    @classmethod
    def of(cls, model: "GroundModel", settings: FitSettings, readings: Readings) -> Self:
        """Makes the columns from `readings`, which are those of `settings` with distances filled in."""
        places = {key: QUANTITY_KEYS.index(key or settings.meter) for key in readings.quantities}
        quantity = np.fromiter(map(places.__getitem__, readings.quantity), np.intp, len(readings))
        references = np.array([QUANTITIES[key].reference for key in QUANTITY_KEYS])
        if readings.relative:
            references[:] = 1.0
        is_known = np.array(list(map(model.knows, model.emissions)))[model.emission_of_reading]
        used = np.ones(len(readings), dtype=bool)
        used[list(settings.excluded)] = False
        return cls(
            row=np.arange(len(readings)),
            frequency=_frequencies(model.site, readings),
            distance=readings.distance,
            quantity=quantity,
            level=20 * np.log10(readings.value / references[quantity]),
            uncertainty=readings.uncertainty,
            radial=readings.radials.of_reading,
            used=used,
            bearing=_bearings(readings),
            emission=model.emission_of_reading,
            source_is_fitted=(quantity != QUANTITY_KEYS.index("wave_tilt")) & ~is_known,
            source_level=np.zeros(len(readings)),
            source_doubt=np.zeros(len(readings)),
        )

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, selection: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[selection] for column in fields(self)))

    def in_order(self) -> Self:
        """The same readings by rising distance, with ties broken so that the file's order has no say."""
        return self[np.lexsort((self.bearing, self.quantity, self.frequency, self.level, self.distance))]

    @property
    def has_uncertainties(self) -> bool:
        return not np.isnan(self.uncertainty).all()

    def weights(self) -> Real:
        """One over the variance in dB². A reading without an uncertainty gets the median of the others."""
        if not self.has_uncertainties:
            return np.ones(len(self))
        return np.nan_to_num(self.uncertainty, nan=float(np.nanmedian(self.uncertainty))) ** -2.0

    def unweighted(self) -> Self:
        return replace(self, uncertainty=np.full(len(self), np.nan))

    def scales_with_source(self) -> Mask:
        """Which readings grow with the source: all but wave tilts, which are ratios of two fields."""
        return self.quantity != QUANTITY_KEYS.index("wave_tilt")

    def series(self) -> Index:
        """A number for each reading, shared by those of the same emission and quantity."""
        return self.emission * len(QUANTITY_KEYS) + self.quantity


def _frequencies(site: Site, readings: Readings) -> Real:
    return np.where(np.isnan(readings.frequency), site.frequency, readings.frequency)


def _bearings(readings: Readings) -> Real:
    """The stated bearing of each reading, or else that in the name of its radial; else NaN."""
    named = named_bearings(readings.radials.names)[readings.radials.of_reading]
    return np.where(np.isnan(readings.bearing), named, readings.bearing)


def named_bearings(names: Sequence[str]) -> Real:
    """The bearings in degrees that names of radials stand for, or NaN.

    A name such as 45° is one. So are bare numbers such as 0, 60 and 120, which nobody would count radials by:
    three or more, well apart, with the largest above 100 and at most 360.
    """
    matches = [_NUMBERED.fullmatch(name) for name in names]
    numbers = np.array([float(match["number"]) if match else np.nan for match in matches])
    has_unit = np.array([bool(match and match["unit"]) for match in matches])
    are_apart = len(names) > 2 and np.diff(np.sort(numbers)).min() >= _LEAST_RADIAL_GAP
    return np.where(has_unit | (are_apart and 100 < numbers.max() <= 360), numbers % 360, np.nan)


def _patterns(readings: Readings) -> tuple[list[str], Index]:
    """The labels of the patterns as first spelled, and the place of each reading's among them."""
    labels: dict[str, str] = {}
    for label in dict.fromkeys(readings.pattern):
        labels.setdefault(_spelling(label), label.strip())
    places = {spelling: place for place, spelling in enumerate(labels)}
    place_of = {label: places[_spelling(label)] for label in set(readings.pattern)}
    return list(labels.values()), np.array([place_of[label] for label in readings.pattern], np.intp)


def _spelling(label: str) -> str:
    """A label without case or spaces, for comparison."""
    return "".join(label.casefold().split())


def _reference(labels: list[str], typed: str) -> str | None:
    """The reference among the patterns: the one `typed`, the only one, or the one called ND."""
    if typed.strip():
        if named := [label for label in labels if _spelling(label) == _spelling(typed)]:
            return named[0]
        listed = ", ".join(f"“{label[:30]}”" for label in labels[:8] if label) or "none"
        raise InputError(f"there is no pattern “{typed}” to be the reference; the readings have {listed}")
    non_directional = [
        label for label in labels if "".join(filter(str.isalnum, label.casefold())) in _NON_DIRECTIONAL
    ]
    return labels[0] if len(labels) == 1 else min(non_directional, default=None)


LAYER_CONDUCTIVITY = layer_variable(1, "conductivity")
LAYER_THICKNESS = layer_variable(1, "thickness")

# Where each unknown is searched for, by variable key. An interval that reaches an end is open there.
SEARCH_RANGES = {
    "conductivity": (1e-8, limits.CONDUCTIVITY[1]),
    "permittivity": (1.0, 100.0),  # a larger one belongs to a soil model, which sets it
    LAYER_CONDUCTIVITY: (1e-8, limits.CONDUCTIVITY[1]),
    LAYER_THICKNESS: (0.01, 1000.0),
}


# Moving a boundary changes the field about five times as much as the same factor in a conductivity does.
# Its entry in a guess is scaled by this, so that equal steps have like effects.
BOUNDARY_SCALE = 5.0


def boundary_entry(distance: Sequence[float] | Real) -> Real:
    """Converts distances in m to the units of a guess."""
    return BOUNDARY_SCALE * np.log(np.asarray(distance, dtype=float))


class GroundModel:
    """What is unknown about the ground, and the site that a guess at it stands for.

    A guess is a vector. It holds ln σ of each of k sections, then `BOUNDARY_SCALE` times the logarithm of
    each of their k − 1 boundaries in m, and then the logarithm of each further unknown in `keys`.
    Uniform ground is a path of one section. Guesses of equal length stack as the rows of an array.
    """

    def __init__(self, site: Site, settings: FitSettings) -> None:
        self.keys = ["conductivity"]
        self.method = settings.section_method if settings.has_sections else "integral-equation"
        self.known_source = settings.known_source
        self.relative = settings.readings.relative
        # With the source `unit`, the shift that fits the readings is the field at 1 km in dB over 1 V/m.
        unit, readings = site.transmitter.at_one_volt(), settings.readings
        # Sections take the place of the map's ground, which also needs a bearing for every reading.
        if settings.has_sections or (np.isnan(_bearings(readings)) & ~readings.has_position).any():
            site = site.unmapped()
        self.site = site if settings.known_source else site.changed(transmitter=unit)
        if settings.has_sections:
            self.site = self.site.changed(path=site.path.changed(sections=()))
        labels, pattern = _patterns(settings.readings)
        # A frequency and a pattern are held as one complex number, so that `unique` finds the pairs.
        of_reading = _frequencies(site, readings) + 1j * pattern
        pairs, self.emission_of_reading = np.unique(of_reading, return_inverse=True)
        self.emissions = [Emission(pair.real, labels[int(pair.imag)]) for pair in pairs.tolist()]
        # The pattern that a known source and the input power describe; None if nothing says which.
        self.reference = _reference(labels, settings.reference_pattern)
        self._check_source(settings)
        if settings.free_permittivity:
            self.keys.append("permittivity")
        if settings.cover_layer:
            self.keys += [LAYER_CONDUCTIVITY, LAYER_THICKNESS]
            permittivity = site.cover[0].permittivity if site.cover else site.permittivity
            self.site = self.site.changed(cover=(CoverLayer(permittivity=permittivity),))
        elif settings.layer_thickness:
            if not site.cover:
                raise InputError("the top layer's thickness cannot be fitted: the ground has no cover layer")
            self.keys.append(LAYER_THICKNESS)
        # The logarithms of the ends of the range searched, for each of `keys`.
        self.lower, self.upper = np.log([SEARCH_RANGES[key] for key in self.keys]).T

    def _check_source(self, settings: FitSettings) -> None:
        """Raises InputError if a known source or an input power cannot be applied to these readings."""
        if settings.readings.quantities == {"wave_tilt"}:
            return
        if self.relative and self.known_source:
            raise InputError("the levels are relative, so a known source strength cannot be used")
        if self.reference is None and (self.known_source or (settings.input_power and not self.relative)):
            given = "known source" if self.known_source else "input power"
            labels = list(dict.fromkeys(f"“{emission.pattern[:30]}”" for emission in self.emissions))
            raise InputError(
                f"the readings have the patterns {', '.join(labels[:8])}; name the one that the {given} "
                "describes as the reference pattern"
            )

    def precedence(self, emission: Emission) -> tuple[bool, bool, Emission]:
        """A key that sorts the site's frequency first, and then the reference pattern."""
        return emission.frequency != self.site.frequency, emission.pattern != self.reference, emission

    def knows(self, emission: Emission) -> bool:
        """Whether the strength of an emission is given, and not to be fitted."""
        return self.known_source and emission.pattern == self.reference

    def field_at_1km(self, emission: Emission, offset: float = 0.0) -> float:
        """The field at 1 km in V/m, of a source that is `offset` dB above that of the model."""
        field = field_at_1km(self.site.transmitter.moment_at(emission.frequency), emission.frequency)
        return float(field) * 10 ** min(offset / 20, 290)

    def sections_in(self, guesses: Real) -> int:
        """The number of sections in a guess, or in each of a stack of them."""
        return (guesses.shape[-1] - len(self.keys)) // 2 + 1

    def boundary_entries(self, guesses: Real) -> slice:
        """Where the boundaries lie along the last axis of `guesses`."""
        count = self.sections_in(guesses)
        return slice(count, 2 * count - 1)

    def boundaries(self, guesses: Real) -> Real:
        """The distances in m at which the ground changes."""
        return np.exp(guesses[..., self.boundary_entries(guesses)] / BOUNDARY_SCALE)

    def entry_keys(self, guess: Real) -> list[str]:
        """The variable key of each entry."""
        later = self.sections_in(guess) - 1
        return [*repeat("conductivity", later + 1), *repeat("distance", later), *self.keys[1:]]

    def amounts(self, guesses: Real) -> Real:
        """The entries in SI units."""
        ranges = [SEARCH_RANGES.get(key, (0.0, np.inf)) for key in self.entry_keys(guesses)]
        amounts = np.clip(np.exp(guesses), *np.transpose(ranges))
        amounts[..., self.boundary_entries(guesses)] = self.boundaries(guesses)
        return amounts

    def values(self, guess: Real) -> dict[str, float]:
        """The unknowns of the first section, by variable key."""
        amounts = self.amounts(guess).tolist()
        return dict(zip(self.keys, [amounts[0], *amounts[2 * self.sections_in(guess) - 1 :]], strict=True))

    def ground(self, guess: Real) -> dict[str, Any]:
        """The whole ground of the first section, as arguments for `Site.changed`."""
        changes = site_changes(self.site, self.values(guess))
        return {name: changes[name] for name in ("conductivity", "permittivity", "cover")}

    def site_of(self, guess: Real) -> Site:
        """The site with the ground of a guess. All sections have the permittivity and cover of the first."""
        ground, count = self.ground(guess), self.sections_in(guess)
        if count == 1:
            return self.site.changed(**ground)
        starts = (float(f"{start:.12g}") for start in self.boundaries(guess))
        sections = tuple(
            PathSection(start, conductivity, ground["permittivity"], ground["cover"])
            for start, conductivity in zip(starts, self.amounts(guess)[1:count].tolist(), strict=True)
        )
        return self.site.changed(**ground, path=self.site.path.changed(sections=sections, method=self.method))
