"""Ground with σ ≪ ωε, such as ice at 1 MHz, where the model claims more than a survey can know.

The wave along the surface hardly depends on σ there. What the model then goes by is the ripple from a
second wave that travels through the ground, and real ground scatters that wave.
"""

import math
from dataclasses import replace

from qsved_gui.physics.constants import EPS0
from qsved_gui.studies.fit.estimates import Estimate
from qsved_gui.studies.fit.observations import Observations
from qsved_gui.studies.quantities import wavelength

# σ/ωε. Up to here, σ changes the size of the complex permittivity by 3 % at most.
_LOW_LOSS_TANGENT = 0.25


def widen_over_low_loss(
    conductivity: Estimate, permittivity: float, data: Observations
) -> tuple[Estimate, str]:
    """The estimate with no limit left inside the low-loss range, and a sentence if that changed it."""
    lowest = float(data.frequency.min())
    edge = _LOW_LOSS_TANGENT * 2 * math.pi * lowest * EPS0 * permittivity
    low, high = conductivity.low, conductivity.high
    inside = any(limit is not None and limit < edge for limit in (low, high))
    if not inside or data.distance[data.frequency == lowest].max() < wavelength(lowest):
        return conductivity, ""
    sentence = (
        "The interval of the conductivity is widened. Where the ground conducts this little, the model's "
        "limits rest on a wave through the ground, which only very deep and uniform ground carries. "
        "A lower frequency would tell more."
    )
    return replace(conductivity, low=None, high=None if high is None else max(high, edge)), sentence
