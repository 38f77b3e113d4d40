"""Constants of free space, in SI units."""

MU0 = 1.25663706127e-6  # H/m
SPEED_OF_LIGHT = 299792458.0  # m/s
EPS0 = 1.0 / (MU0 * SPEED_OF_LIGHT**2)  # F/m; derived, since a rounded value costs the twelfth digit
ETA0 = MU0 * SPEED_OF_LIGHT  # Ω
