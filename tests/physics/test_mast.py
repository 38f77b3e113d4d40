import numpy as np

from qsved_gui.physics import Ground
from qsved_gui.physics.constants import ETA0
from qsved_gui.physics.mast import mast_fields


def test_closed_form_over_near_perfect_ground():
    k0, length, rho = 2 * np.pi * 1e6 / 299792458, np.array([[75.0], [187.0]]), np.geomspace(15, 1e3, 6)
    slant = np.hypot(rho, length)
    bracket = np.exp(-1j * k0 * slant) / slant - np.cos(k0 * length) * np.exp(-1j * k0 * rho) / rho
    result = mast_fields(1e6, rho, Ground(10, 1), length)
    np.testing.assert_allclose(result.e_z, -1j * ETA0 / (2 * np.pi) * bracket, rtol=2e-2)
    assert result.converged.all()
