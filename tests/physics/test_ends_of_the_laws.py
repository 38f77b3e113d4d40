"""Where the sky wave, the noise and an augmentation stop following their formulas."""

import numpy as np
import pytest

from qsved_gui.inputs.patterns import Augmentation
from qsved_gui.physics import ionosphere
from qsved_gui.studies.atmospheric_noise import noise_year
from qsved_gui.studies.far_field import standard_pattern, too_low
from tests.licence import STANDARD


@pytest.mark.parametrize(("latitude", "excess"), [(0, 6), (-25, 6), (40, 6), (50, 8), (60, 10), (-80, 10)])
def test_the_sky_wave_for_10_per_cent_is_6_to_10_db_above_the_median(latitude, excess):
    ratio = ionosphere.decile_ratio(5e5, latitude) / ionosphere.median_ratio(5e5, latitude)
    assert 20 * np.log10(ratio) == pytest.approx(excess)


def test_the_upper_decile_of_the_noise_keeps_its_excess_from_20_mhz_on():
    years = (noise_year((40.0, -105.0), megahertz * 1e6) for megahertz in (15, 20, 30))
    below, at_end, above = (year.upper_decile - year.median for year in years)
    assert above == pytest.approx(at_end) and np.abs(below - at_end).max() > 0.1


def test_above_the_ground_a_lowered_pattern_stops_at_the_theoretical_one():
    # Along the ground, the theoretical pattern has 1225.3 mV/m there.
    lowered = STANDARD.changed(augmentations=(Augmentation(105, 10, 1.226),))
    pattern = standard_pattern(lowered, 1e6)
    assert not too_low(pattern, lowered.augmentations)
    assert 1e3 * pattern.augmented(105, [0, 30, 60]) == pytest.approx([1226, 819.79, 234.54], abs=0.01)
