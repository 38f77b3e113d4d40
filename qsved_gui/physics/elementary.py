"""Complex elementary functions built from real ones.

NumPy vectorises the real exp, tan, log and arctan2 but not their complex forms, nor sin and cos, so these are
faster on long arrays and as accurate. tests/benchmarks/own_functions.py measures the gains.
"""

import numpy as np

from .arrays import Complex, Real

_SHORT = 400  # below this many elements one NumPy call beats ten
_SHORT_LOG = 100  # the same for the logarithm, which NumPy is slower at


def _leave_to_numpy(z: Complex) -> bool:
    return z.size < _SHORT or z.dtype != np.complex128


def _join(real: Real, imag: Real) -> Complex:
    result = np.empty(real.shape, dtype=complex)
    result.real = real
    result.imag = imag
    return result


def exp(z: Complex) -> Complex:
    """Returns exp(z)."""
    return np.exp(z) if _leave_to_numpy(z) else polar(np.exp(z.real.copy()), z.imag)


def polar(size: Real | float, angle: Real) -> Complex:
    """Returns size·exp(j·angle), in the precision of `angle`.

    NumPy does vectorise the sine and the cosine of single floats. For doubles they come from the tangent of
    the half angle.
    """
    if angle.dtype == np.float32:
        result = np.empty(angle.shape, np.complex64)
        np.multiply(np.cos(angle), size, out=result.real)
        np.multiply(np.sin(angle), size, out=result.imag)
        return result
    tangent = np.tan(0.5 * angle)
    square = tangent * tangent
    scale = size / (1 + square)
    tangent += tangent
    return _join((1 - square) * scale, tangent * scale)


def exp_and_expm1(z: Complex) -> tuple[Complex, Complex]:
    """Returns exp(z) and exp(z) − 1, each to full relative accuracy."""
    if _leave_to_numpy(z):
        return np.exp(z), np.expm1(z)
    real = z.real.copy()
    tangent = np.tan(0.5 * z.imag)
    size = np.exp(real)
    sine = 2 * tangent / (1 + tangent * tangent)
    sine *= size
    drop = sine * tangent  # exp(x)·(1 − cos y)
    return _join(size - drop, sine), _join(np.expm1(real) - drop, sine)


def sqrt(z: Complex) -> Complex:
    """Returns the principal square root."""
    if _leave_to_numpy(z):
        return np.sqrt(z)
    left = z.real < 0
    if not left.any() and z.all():
        return sqrt_right(z)
    # The larger part of the root is the real one in the right half-plane, and the imaginary one in the left.
    large = np.sqrt(0.5 * (np.abs(z) + np.abs(z.real)))
    small = z.imag / np.maximum(large + large, 1e-300)
    return _join(np.where(left, np.abs(small), large), np.where(left, np.copysign(large, small), small))


def sqrt_right(z: Complex) -> Complex:
    """Returns the principal square root, twice as fast as `sqrt`, for z ≠ 0 and |arg z| up to about 140°."""
    if _leave_to_numpy(z):
        return np.sqrt(z)
    real = np.abs(z)
    real += z.real
    real *= 0.5
    np.sqrt(real, out=real)
    root = np.empty_like(z)
    root.real = real
    real += real
    np.divide(z.imag, real, out=root.imag)
    return root


def log(z: Complex) -> Complex:
    """Returns the principal logarithm, to an absolute accuracy of one rounding."""
    if z.size < _SHORT_LOG:
        return np.log(z)
    return _join(np.log(np.abs(z)), np.arctan2(z.imag.copy(), z.real.copy()))


def powers(z: Complex, count: int) -> Complex:
    """Returns z⁰ … z^(count − 1), along a new first axis. `count` is at least 2."""
    table, known = np.empty((count, *z.shape), dtype=z.dtype), 2
    table[0], table[1] = 1, z
    while known < count:  # each step almost doubles the powers that are known
        more = min(known - 1, count - known)
        np.multiply(table[1 : more + 1], table[known - 1], out=table[known : known + more])
        known += more
    return table


def real_matmul(matrix: Real, table: Complex) -> Complex:
    """Multiplies a real matrix into the first axis of a complex array, at half the complex cost."""
    flat = np.ascontiguousarray(table).reshape(len(table), table[0].size).view(np.float64)
    return (matrix @ flat).view(complex).reshape(len(matrix), *table.shape[1:])


def polynomials(coefficients: Real, z: Complex) -> Complex:
    """Evaluates one polynomial for each row of `coefficients`, lowest power first: (rows, *z.shape)."""
    return real_matmul(coefficients, powers(z, coefficients.shape[1]))


def log_slope(z: Complex) -> Complex:
    """Returns log(z)/(z − 1), which keeps its digits as z tends to 1 even though z − 1 does not."""
    return np.divide(np.log(z), z - 1, out=np.ones_like(z), where=np.abs(z - 1) > 1e-100)


def exp_j_product(a: Real, b: Real) -> Complex:
    """Returns exp(j·a·b) without rounding the product, which at a million radians would cost ten digits."""
    product = a * b
    a_high, b_high = _upper_half(a), _upper_half(b)
    a_low, b_low = a - a_high, b - b_high
    lost = (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low
    return exp(1j * product) * (1 + 1j * lost)


def _upper_half(x: Real) -> Real:
    """Returns the leading 26 bits of x, so that products of the halves are exact (Dekker's splitting)."""
    spread = x * (2.0**27 + 1)
    return spread - (spread - x)
