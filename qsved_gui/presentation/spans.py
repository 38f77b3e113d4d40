"""A span between two values, in words."""

from qsved_gui import units


def span_words(low: float, high: float, dimension: units.Dimension = units.LENGTH, digits: int = 3) -> str:
    """Words a span of SI values, such as `52.7 to 95.9 km`. Ends that read alike give just one value."""
    start, stop = (units.format_value(end, dimension, digits) for end in (low, high))
    starts_at_zero = low == 0 and high != 0
    return from_to("0" if starts_at_zero else start, stop)


def from_to(start: str, stop: str) -> str:
    """Joins two worded values. A unit that they share is said once, and so is a value."""
    if start == stop:
        return stop
    unit = " " + stop.rpartition(" ")[2]
    return f"{start.removesuffix(unit)} to {stop}"


def place_words(low: float, high: float, dimension: units.Dimension = units.LENGTH, digits: int = 3) -> str:
    """Words a span for use in a sentence: `from 2 to 5 km`, or `at 5 km`."""
    words = span_words(low, high, dimension, digits)
    return f"{'from' if ' to ' in words else 'at'} {words}"
