"""The points, lines and areas of a map file, in the one form that all its readers give."""

import html
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal, NamedTuple, Self

import numpy as np

from qsved_gui.files.account import Account, Items, quoted
from qsved_gui.inputs.settings import naming
from qsved_gui.inputs.shapes import MOST_POINTS, check_positions
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint

# The points of a route are places to visit, those of a track are where a receiver was, and a line is drawn.
Kind = Literal["point", "route", "track", "line", "area"]

# In characters; longer texts are cut.
_LONGEST_NAME = 200
_LONGEST_DESCRIPTION = 20_000
# Control characters, and the halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff]")
# Patterns for the keys that hold a name, the likeliest first, and for those that hold a description.
_NAME_KEYS = ("name", "title", "label", "nom|nombre|nome|bezeichnun?g?", r"(zone|area|site|unit|soil)_?name")
_DESCRIPTION_KEYS = ("description", "descriptio", "desc")


@dataclass(frozen=True, eq=False)
class Feature:
    """One point, line or area of a file, with what the file says about it."""

    # One line of plain text; it may be empty.
    name: str
    kind: Kind
    # A run is one unbroken series of points: a segment of a line, or a ring of an area. Each has the shape
    # (points, 3): longitude and latitude in degrees on WGS84, and the height in m. The height is NaN where
    # none is stated, and so is the position of a GPX point that has none.
    runs: tuple[Real, ...]
    # What the file says of the whole feature, by the keys as it writes them.
    properties: Mapping[str, str] = field(default_factory=dict)
    # Plain text, in lines.
    description: str = ""
    # Empty, or for each point of all runs its texts by their tags, such as "name", "time" and extensions.
    point_fields: tuple[Mapping[str, str], ...] = ()
    # Of an area: how many of the runs belong to each of its polygons.
    rings_per_polygon: tuple[int, ...] = ()

    @classmethod
    def point(cls, name: str, latitude: float, longitude: float) -> Self:
        """Makes a feature of one point, which is given in degrees and has no height."""
        return cls(one_line(name), "point", (np.array([[longitude, latitude, np.nan]]),))

    @property
    def longitude(self) -> Real:
        """The longitudes of all runs, one after the other. `latitude` and `height` match it."""
        return self._column(0)

    @property
    def latitude(self) -> Real:
        return self._column(1)

    @property
    def height(self) -> Real:
        return self._column(2)

    def _column(self, index: int) -> Real:
        return np.concatenate([np.empty(0), *(run[:, index] for run in self.runs)])

    @property
    def label(self) -> str:
        """How messages name it."""
        return feature_label(self.name, self.kind)

    def located(self) -> Self:
        """The feature without its points that have no position. It may be left with no runs."""
        has_position = ~np.isnan(self.latitude)
        if has_position.all():
            return self
        runs = (run[~np.isnan(run[:, 1])] for run in self.runs)
        return replace(
            self,
            runs=tuple(run for run in runs if len(run)),
            point_fields=tuple(compress(self.point_fields, has_position)),
        )


def feature_label(name: str, kind: Kind) -> str:
    """How messages name a feature: by its name in quotes, or else by its kind."""
    return quoted(name) if name else f"a nameless {_noun(kind)}"


def _noun(kind: Kind) -> str:
    return "polygon" if kind == "area" else kind


def items_by_kind(features: Sequence[Feature]) -> tuple[Items, ...]:
    """Groups `features` for an account into points, lines and so on, each with their names."""
    return tuple(
        Items.named(_noun(kind), (feature.name for feature in features if feature.kind == kind))
        for kind in dict.fromkeys(feature.kind for feature in features)
    )


def taken_as(listed: Sequence[Items], one: str, several: str) -> Account:
    """An account that says as what `listed` were taken.

    `one` and `several` word that in the singular and the plural, such as "a zone" and "zones".
    """
    return Account(
        taken=tuple(replace(items, remark=f"as {one if items.number == 1 else several}") for items in listed)
    )


def located_features(features: Sequence[Feature]) -> tuple[list[Feature], Account]:
    """The features without their points that have no position, and an account of how many those were."""
    lost = sum(int(np.isnan(feature.latitude).sum()) for feature in features)
    located = [feature.located() for feature in features] if lost else features
    account = Account(skipped=(Items("point", lost, "with no position"),))
    return [feature for feature in located if feature.runs], account


def without_zero_heights(run: Real) -> Real:
    """`run`, with NaN for its heights if all are 0. Programs write that wherever none was entered."""
    if np.nan_to_num(run[:, 2]).any():
        return run
    return np.column_stack([run[:, :2], np.full(len(run), np.nan)])


def one_line(text: str) -> str:
    """Makes a name of `text`: one line with no control characters, of a length that settings take."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())[:_LONGEST_NAME]


def without_markup(text: str) -> str:
    """Turns HTML into lines of plain text. A table row of two cells becomes "key: value"."""
    text = text[:_LONGEST_DESCRIPTION]
    text = re.sub(r"(?is)<(script|style)\b.*?(</\1>|$)", "", text)
    text = re.sub(r"(?i):?\s{0,40}</t[dh]>\s*<t[dh]\b[^<>]*>\s*", ": ", text)
    text = re.sub(r"(?i)</?(br|p|div|tr|li|h[1-6])\b[^<>]*>", "\n", text)
    text = html.unescape(re.sub(r"<[a-zA-Z/!?][^<>]*>", "", text))
    lines = (" ".join(_UNPRINTABLE.sub(" ", line).split()) for line in text.splitlines())
    return "\n".join(line for line in lines if line)


class Described(NamedTuple):
    """What the properties of a GIS layer say of one feature, as a `Feature` holds it."""

    name: str
    description: str
    properties: dict[str, str]


def split_properties(properties: Mapping[str, str]) -> Described:
    """Finds the name and the description among the properties of a feature."""
    name_key, description_key = (_first_key(properties, keys) for keys in (_NAME_KEYS, _DESCRIPTION_KEYS))
    return Described(
        one_line(properties[name_key]) if name_key else "",
        without_markup(properties[description_key]) if description_key else "",
        {key: one_line(value) for key, value in properties.items() if key not in (name_key, description_key)},
    )


def _first_key(properties: Mapping[str, str], patterns: Sequence[str]) -> str | None:
    """The key that the earliest of `patterns` matches, in any case."""
    return next(
        (key for pattern in patterns for key in properties if re.fullmatch(pattern, key.lower())), None
    )


def check_point_count(count: int) -> None:
    """Raises InputError for too many points. Readers call it on a quick count, before the slow work."""
    if count > MOST_POINTS:
        raise InputError(f"the file has more than {MOST_POINTS:,} points; simplify it")


class Findings:
    """Gathers what a reader finds in a file, and stops it as soon as there are too many points."""

    def __init__(self) -> None:
        self.features: list[Feature] = []
        self.notices: list[str] = []
        # Both count things by the noun and the remark that an account's Items will have.
        self._left_out: Counter[tuple[str, str]] = Counter()
        self._skipped: Counter[tuple[str, str]] = Counter()
        self._points = 0
        self._told = Account()
        # Each is explained in `reading.GeoFile`.
        self.layers: tuple[str, ...] = ()
        self.takes_given_system = False
        self.heights_may_be_feet = False

    def add(self, feature: Feature) -> None:
        checkpoint()
        self._points += sum(map(len, feature.runs))
        check_point_count(self._points)
        self.features.append(feature)

    def add_checked(self, feature: Feature) -> None:
        """Adds a feature, or raises InputError if one of its points has no valid position."""
        with naming(feature.label):
            for run in feature.runs:
                check_positions(run[:, :2])
        self.add(feature)

    def leave_out(self, noun: str, remark: str = "") -> None:
        """Counts one thing that is not read, since it cannot change the result."""
        self._left_out[noun, remark] += 1

    def skip(self, noun: str, remark: str) -> None:
        """Counts one thing whose data are missing. `remark` says which, such as "with no position"."""
        self._skipped[noun, remark] += 1

    def tell(self, account: Account) -> None:
        """Adds to the account."""
        self._told += account

    def account(self) -> Account:
        """What never became a feature. Whoever uses the features adds what was taken."""
        return self._told + Account(
            left_out=tuple(Items(noun, number, remark) for (noun, remark), number in self._left_out.items()),
            skipped=tuple(Items(noun, number, remark) for (noun, remark), number in self._skipped.items()),
            notices=tuple(dict.fromkeys(self.notices)),
        )
