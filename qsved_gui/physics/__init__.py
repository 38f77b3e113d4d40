"""The field of a vertical electric dipole over lossy ground. SI in, SI out.

The time factor is exp(+jωt), z points down and the dipole points along +z; see docs/methods/flat-earth.md.
"""

from .earth import MixedPath, max_distance
from .flat import MODELS, Fields
from .ground import Ground, Layer
from .models import fields

__all__ = ["MODELS", "Fields", "Ground", "Layer", "MixedPath", "fields", "max_distance"]
