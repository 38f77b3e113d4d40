"""Ground whose conductivity and permittivity change with frequency.

Each function takes the frequency in Hz and the low-frequency conductivity σ0 in S/m, which broadcast, and
returns the conductivity in S/m and the relative permittivity.
"""

from typing import Any

import numpy as np

from .arrays import Real
from .constants import EPS0

# The steps aₙ in relative permittivity, from the lowest corner frequency up.
_LONGMIRE_SMITH = np.array([3.4e6, 2.74e5, 2.58e4, 3380, 526, 133, 27.2, 12.5, 4.8, 2.17, 0.98, 0.392, 0.173])
_SOIL_AT_HIGH_FREQUENCY = 5.0  # ε∞
_ICE_AT_HIGH_FREQUENCY = 3.1  # ε∞
_GAS_CONSTANT = 8.314  # J/(mol·K)


def cigre_soil(frequency: Any, conductivity: Any) -> tuple[Real, Real]:
    """Models soil by CIGRE TB 781:  σ = σ0 + 4.7e-6·σ0^0.27·f^0.54,  εr = 12 + 9.5e4·σ0^0.27·f^−0.46."""
    scale = np.power(conductivity, 0.27)
    permittivity = 12 + 9.5e4 * scale * np.power(frequency, -0.46)
    return conductivity + 4.7e-6 * scale * np.power(frequency, 0.54), permittivity


def _relaxation(frequency: Any, corner: Any, step: Any) -> tuple[Real, Real]:
    """Returns what one Debye term adds to σ and to εr.

    With x = f/corner and Δε = `step`, that is 2πf·ε0·Δε·x/(1 + x²) and Δε/(1 + x²).
    """
    share = np.divide(corner, np.square(corner) + np.square(frequency)) * step
    return 2 * np.pi * EPS0 * np.square(frequency) * share, share * corner


def longmire_smith_soil(frequency: Any, conductivity: Any) -> tuple[Real, Real]:
    """Models soil as thirteen Debye terms aₙ over ε∞ = 5, with corners at (125·σ0)^0.8312·10^(n − 1) Hz."""
    corners = np.multiply.outer(
        np.multiply(125, conductivity) ** 0.8312, 10.0 ** np.arange(_LONGMIRE_SMITH.size)
    )
    loss, storage = _relaxation(np.asarray(frequency)[..., np.newaxis], corners, _LONGMIRE_SMITH)
    return conductivity + loss.sum(axis=-1), _SOIL_AT_HIGH_FREQUENCY + storage.sum(axis=-1)


def ice(frequency: Any, conductivity: Any, kelvin: float) -> tuple[Real, Real]:
    """Models ice as one Debye term over ε∞ = 3.1 (Kawada 1978).

    Δε = 23700/(T − 15) and τ = 5.3e-16·exp(55300/(R·T)) s, for the temperature T in kelvin.
    """
    relaxation_time = 5.3e-16 * np.exp(55300 / (_GAS_CONSTANT * kelvin))
    loss, storage = _relaxation(frequency, 1 / (2 * np.pi * relaxation_time), 23700 / (kelvin - 15))
    return conductivity + loss, _ICE_AT_HIGH_FREQUENCY + storage


def tabulated(frequency: Any, conductivity: Any, table: Real) -> tuple[Real, Real]:
    """Interpolates the rows (f, σ, εr) of `table` on log-log axes, and stays level beyond its ends.

    The conductivities are scaled so that the first is σ0.
    """
    log_frequency, *log_values = np.log(table).T
    sigma, permittivity = (
        np.exp(np.interp(np.log(frequency), log_frequency, column)) for column in log_values
    )
    return sigma * np.divide(conductivity, table[0, 1]), permittivity
