"""Settles a zone's conductivity and permittivity from the statements of its feature.

Where two statements of one quantity disagree, or a conductivity has no unit, the user is asked.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from qsved_gui import units
from qsved_gui.files.account import Question, Unanswered, quoted
from qsved_gui.files.geo.statements import Quantity, Statement, unit_in
from qsved_gui.inputs.ground import CONDUCTIVITY, PERMITTIVITY
from qsved_gui.inputs.settings import naming
from qsved_gui.physics.errors import InputError

UNIT_CHOICES = ("mS/m", "S/m", "dS/m", "uS/cm", "ohm-m", "kohm-m")
# Rounded values of one ground, such as 3.3 mS/m and 300 Ω·m, differ by less.
_AGREEMENT = 0.02


@dataclass(frozen=True)
class ZoneAnswers:
    """What the user has said about the properties of a file of zones."""

    # The keys that hold each quantity. The first that a zone has counts; a zone with none is read as usual.
    conductivity_keys: tuple[str, ...] = ()
    permittivity_keys: tuple[str, ...] = ()
    # Of the conductivities that state none.
    unit: str = ""

    def __post_init__(self) -> None:
        units.CONDUCTIVITY.unit(self.spelled_unit)  # raises for one that is not known

    def keys_of(self, quantity: Quantity) -> tuple[str, ...]:
        return self.conductivity_keys if quantity == "conductivity" else self.permittivity_keys

    @property
    def spelled_unit(self) -> str:
        """The unit as the program writes it: Ω·m for ohm-m."""
        return unit_in(self.unit) or self.unit


class Stated(NamedTuple):
    """A quantity of a zone's ground, and where it was found."""

    # S/m, or the relative permittivity.
    value: float
    keys: tuple[str, ...]
    # Of a conductivity: the unit in which it was read, and whether the file states that.
    unit: str = ""
    states_unit: bool = True


def stated_value(
    quantity: Quantity, statements: Sequence[Statement], answers: ZoneAnswers, zone_label: str
) -> Stated | None:
    """What `statements` give for `quantity`, or None. Raises Unanswered where the user must choose."""
    answered = answers.keys_of(quantity)
    chosen = [found for key in answered for found in statements if found.key.lower() == key.strip().lower()]
    spoken_for = {key.strip().lower() for key in (*answers.conductivity_keys, *answers.permittivity_keys)}
    candidates = chosen[:1] or sorted(
        found for found in statements if found.quantity == quantity and found.key.lower() not in spoken_for
    )
    if not candidates:
        return None
    if not _agree(quantity, candidates, answers.unit):
        values = " and ".join(f"{quoted(found.key)} gives {found.text[:20]}" for found in candidates[:4])
        text = f"the {quantity} of {zone_label} is not clear: {values}"
        raise Unanswered(Question(quantity, text, tuple(found.key for found in candidates)))
    first = candidates[0]
    if quantity == "conductivity" and not _unit_of(first, answers.unit):
        text = f"{quoted(first.key)} of {zone_label} is {first.text[:20]}, which may be in S/m or in mS/m"
        raise Unanswered(Question("unit", text, UNIT_CHOICES))
    with naming(f"{zone_label}: {first.key}"):
        stated = Stated(_value(quantity, first, answers.unit), tuple(found.key for found in candidates))
    if quantity == "permittivity":
        return stated
    states_unit = bool(_written_unit(first) or (first.unit and not first.unit_is_assumed))
    return stated._replace(unit=_unit_of(first, answers.unit), states_unit=states_unit)


def _agree(quantity: Quantity, candidates: Sequence[Statement], answered_unit: str) -> bool:
    """Whether all say the same. One that cannot be read agrees only with its like."""
    if len({(found.text, found.unit) for found in candidates}) == 1:
        return True
    with suppress(InputError):
        values = [_value(quantity, found, answered_unit) for found in candidates]
        return math.isclose(min(values), max(values), rel_tol=_AGREEMENT)
    return False


def _unit_of(statement: Statement, answered_unit: str) -> str:
    """The unit after the number, or else the one that the feature or the user gives for it."""
    is_overruled = statement.unit_is_assumed and "Ω" in unit_in(answered_unit)
    unit = _written_unit(statement) or (answered_unit if is_overruled else statement.unit or answered_unit)
    return unit_in(unit) or unit


def _written_unit(statement: Statement) -> str:
    return re.split(r"\d", statement.text)[-1].strip(" .")


def _value(quantity: Quantity, statement: Statement, answered_unit: str) -> float:
    """The conductivity in S/m, or the relative permittivity. Raises InputError if it cannot be read."""
    if quantity == "permittivity":
        return PERMITTIVITY.parse(statement.text)
    number, _ = units.split_quantity(statement.text.rstrip("."))
    unit = _unit_of(statement, answered_unit)
    if not unit:
        raise InputError("it has no unit")
    return CONDUCTIVITY.check(units.CONDUCTIVITY.unit(unit).to_si(number))
