"""The values that sliders and arrow keys move through."""

import math

from qsved_gui.inputs.parameters import Number

SLIDER_STEPS = 1000
_KEY_STEPS_PER_DECADE = 24
# Rounding to this many significant digits removes only the noise of floating point.
_ALL_DIGITS = 12


def _least(number: Number) -> float:
    """The lower end of the logarithmic scale, which cannot reach a `low` of zero."""
    return number.least_positive or number.low


def _most(number: Number) -> float:
    """The upper end of a logarithmic slider."""
    return number.usual_high or number.high


def _tidy(number: Number, value: float, digits: int) -> float:
    """Rounds `value` to significant `digits`, and holds it in the range of `number`."""
    value = float(f"{value:.{digits}g}")
    return min(max(round(value) if number.integer else value, number.low), number.high)


def slider_value(number: Number, position: int) -> float:
    """The SI value at a slider's `position`, from 0 to `SLIDER_STEPS`.

    The scale is linear for a number with a `step`, and otherwise logarithmic.
    """
    share = position / SLIDER_STEPS
    if number.step or position == 0:
        return _tidy(number, number.low + share * (number.high - number.low), 3)
    return _tidy(number, _least(number) * (_most(number) / _least(number)) ** share, 3)


def slider_position(number: Number, value: float) -> int:
    """The position of a slider at an SI `value`; the inverse of `slider_value`."""
    if number.step:
        return round(SLIDER_STEPS * (value - number.low) / (number.high - number.low))
    least = _least(number)
    return round(SLIDER_STEPS * math.log(max(value, least) / least) / math.log(_most(number) / least))


def stepped(number: Number, value: float, direction: int, *, large: bool = False) -> float:
    """The SI value one key press up (`direction` +1) or down (−1).

    A number with a `step` moves by that, or if `large` by ten of them. Any other moves by about 10 %, or if
    `large` by a factor of 10.
    """
    if number.step:
        return _tidy(number, value + direction * number.step * (10 if large else 1), _ALL_DIGITS)
    if value < _least(number):
        return _least(number) if direction > 0 else number.low
    if large:
        moved = _tidy(number, value * 10.0**direction, _ALL_DIGITS)
    else:
        # On a fixed ladder, so that up and then down returns to the same value.
        rung = round(math.log10(value) * _KEY_STEPS_PER_DECADE) + direction
        moved = _tidy(number, 10 ** (rung / _KEY_STEPS_PER_DECADE), 2)
    if number.integer and moved == value:
        return _tidy(number, value + direction, _ALL_DIGITS)
    return number.low if moved < _least(number) else moved
