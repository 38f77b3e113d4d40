"""The three-tower example of 47 CFR 73.150, 73.152 and 73.160, and synthetic proofs of it."""

import numpy as np

from qsved_gui.inputs.patterns import Augmentation
from qsved_gui.inputs.readings import Readings
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from tests import synthetic

TOWERS = ("1:-128.5:0:0:120deg", "1.89:0:110deg:285:120deg:20", "1:128.5:220deg:285:120deg:20:220deg:15")
AUGMENTATIONS = ("110:40:1300mV/m", "240:50:52mV/m", "250:10:130mV/m")
ARRAY_FLAGS = "--frequency 1MHz " + " ".join(f"--tower {tower}" for tower in TOWERS)
STANDARD_FLAGS = "--array-pattern standard --nominal-power 5kW"
AUGMENT_FLAGS = " ".join(f"--augment {augmentation}" for augmentation in AUGMENTATIONS)

THEORETICAL = Transmitter("field", field_at_1km=0.685, towers=tuple(map(Tower.parse, TOWERS)))
STANDARD = THEORETICAL.changed(array_pattern="standard", nominal_power=5e3)
AUGMENTED = STANDARD.changed(augmentations=tuple(map(Augmentation.parse, AUGMENTATIONS)))
# The same ground wave from towers of one section, which have a near field.
PLAIN_TOWERS = tuple(tower.changed(whole_height=None) for tower in THEORETICAL.towers)


def site_with(transmitter):
    return Site(1e6, conductivity=8e-3, permittivity=15.0, transmitter=transmitter).rounded()


def joined(*proofs, patterns=()):
    """The readings of several proofs as one, with a name for the pattern of each if `patterns` are given."""
    distance, value, bearing = (
        np.concatenate([getattr(readings, name) for readings in proofs])
        for name in ("distance", "value", "bearing")
    )
    names = [name for name, readings in zip(patterns, proofs, strict=False) for _ in range(len(readings))]
    return Readings(distance, value, bearing=bearing, pattern=names)


def proof(fields, distances=(2e3, 2.5e3, 3e3, 4e3, 6e3, 9e3, 13e3, 20e3)):
    """Synthetic readings over 8 mS/m. `fields` has each radial's field at 1 km in mV/m, by its bearing."""
    for_one_volt = 10 ** (synthetic.levels(np.array(distances), [8e-3]) / 20) / synthetic.AT_1KM
    ripple = 1 + 0.002 * (-1) ** np.arange(len(distances))
    return Readings(
        np.tile(distances, len(fields)),
        np.outer(list(fields.values()), 1e-3 * for_one_volt * ripple).ravel(),
        bearing=np.repeat(np.array(list(fields), float), len(distances)),
    )
