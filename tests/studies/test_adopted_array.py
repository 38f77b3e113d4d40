"""The level that an array adopts from a proof."""

import numpy as np
import pytest

from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.presentation.fit.adoption import adoption
from qsved_gui.studies.fit.settings import FitSettings
from qsved_gui.studies.fit.study import run_fit
from qsved_gui.studies.jobs import finish
from tests.licence import proof, site_with


def test_an_array_adopts_its_rms_all_round_and_not_that_of_radials_in_its_lobes():
    # Two short towers in phase, a wavelength apart. The rms of 2·cos(π·cos φ) is √(2 + 2·J0(2π)) = 1.5623.
    towers = tuple(map(Tower.parse, ("1:0:180deg:180:20deg", "1:0:180deg:0:20deg")))
    site = site_with(Transmitter("field", field_at_1km=0.3, towers=towers))
    readings = proof(dict.fromkeys((0, 90, 180, 270), 500 * 2 / 1.5623), np.geomspace(5e3, 30e3, 8))
    result = finish(run_fit(site, FitSettings(readings=readings, by_radial=True)))
    source = adoption(site, result, result.overall).source
    assert source.site.transmitter.field_at_1km == pytest.approx(0.5, rel=0.02)
    assert "over the radials" in source.phrases[1]
