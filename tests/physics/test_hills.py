"""Terrain against a parabolic-equation solver, which shares neither equation nor code with ours."""

import numpy as np
import pytest

from qsved_gui.physics import Ground, MixedPath, fields
from tests.physics.plane import norton, parabolic_equation
from tests.physics.sphere import decibels, degrees

LAND, DRY, SEA = Ground(1e-2, 15), Ground(1e-3, 7), Ground(5, 70)
ALONG = np.arange(4e3, 20e3 + 1, 10.0)
RECEIVERS = slice(100, None, 25)


def hill(distance, height, width):
    return height * np.exp(-(((distance - 10e3) / width) ** 2))


def test_the_parabolic_equation_keeps_to_norton_on_level_ground():
    ratio = parabolic_equation(1e6, LAND, ALONG, 0 * ALONG) / norton(1e6, ALONG, LAND, 0.0)
    assert decibels(ratio).max() < 0.01 and degrees(ratio).max() < 0.1


@pytest.mark.parametrize(
    ("frequency", "ground", "height", "width"),
    [
        (3e5, DRY, 250.0, 2000.0),
        (1e6, LAND, 250.0, 2000.0),
        (1e6, SEA, 150.0, 1200.0),
        (2e6, DRY, 150.0, 1200.0),
        (5e6, LAND, 80.0, 1500.0),
    ],
)
def test_a_gaussian_hill_changes_the_field_as_in_the_parabolic_equation(frequency, ground, height, width):
    over_hill, level = (
        parabolic_equation(frequency, ground, ALONG, hill(ALONG, h, width)) for h in (height, 0)
    )
    expected = (over_hill / level)[RECEIVERS]
    assert decibels(expected).max() > 1

    profile = np.arange(0, ALONG[-1] + 1, 25.0)
    result = fields(
        frequency, ALONG[RECEIVERS], MixedPath([ground], terrain=(profile, hill(profile, height, width)))
    )
    ratio = result.e_z / fields(frequency, ALONG[RECEIVERS], ground).e_z / expected
    assert decibels(ratio).max() < 0.05 and degrees(ratio).max() < 0.25
    assert result.converged.all()
