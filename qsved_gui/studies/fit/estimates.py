"""Fitted values with their intervals, and how to say them."""

from dataclasses import dataclass
from typing import Any

from qsved_gui import units

# An interval whose ends are further apart than this factor supports no single number.
_WIDEST_USEFUL = 30.0


@dataclass(frozen=True)
class Estimate:
    label: str
    dimension: units.Dimension
    # The best fit. Show it only if `determined`; `text` sees to that.
    value: float
    # The 95 % interval; None for an open end.
    low: float | None
    high: float | None

    @property
    def determined(self) -> bool:
        return self.low is not None and self.high is not None and self.high <= _WIDEST_USEFUL * self.low

    @property
    def text(self) -> str:
        """Such as `5.1 mS/m (95 % interval 4.2 mS/m to 6.3 mS/m)` or `at least 80 mS/m (95 % bound)`."""
        value, low, high = (
            "" if number is None else units.format_value(number, self.dimension, 3)
            for number in (self.value, self.low, self.high)
        )
        if self.determined:
            return f"{value} (95 % interval {low} to {high})"
        if low and high:
            return f"somewhere from {low} to {high} (95 % interval)"
        if low or high:
            return f"at least {low} (95 % bound)" if low else f"at most {high} (95 % bound)"
        return "not determined"


@dataclass(frozen=True)
class SecondMinimum:
    """Another ground that fits nearly as well, with worse ones in between."""

    # By variable key, as in `GroupFit.estimates`.
    values: dict[str, float]
    rms_db: float
    # Whether the readings fail to rule it out at 95 %. The intervals then span both minima.
    acceptable: bool
    # Arguments for `Site.changed`.
    site_changes: dict[str, Any]
