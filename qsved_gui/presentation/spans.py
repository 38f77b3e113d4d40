"""A span between two values, in words."""

from qsved_gui import units


def span_words(low: float, high: float, dimension: units.Dimension = units.LENGTH, digits: int = 3) -> str:
    """Words a span of SI values, such as `52.7 to 95.9 km`. Ends that read alike give just one value."""
    start, stop = (units.format_value(end, dimension, digits) for end in (low, high))
    return from_to(start if low or not high else "0", stop)


def from_to(start: str, stop: str) -> str:
    """Joins two worded values. A unit that they share is said once, and so is a value."""
    if start == stop:
        return stop
    return f"{start.removesuffix(' ' + stop.rpartition(' ')[2])} to {stop}"


def place_words(low: float, high: float, dimension: units.Dimension = units.LENGTH, digits: int = 3) -> str:
    """The same span for use in a sentence: `from 2 to 5 km`, or `at 5 km`."""
    words = span_words(low, high, dimension, digits)
    return f"{'from' if ' to ' in words else 'at'} {words}"
