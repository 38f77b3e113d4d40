"""A mast beside the method of moments of nec2c, over Sommerfeld ground. Print the table with

python -m tests.physics.nec
"""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from qsved_gui.physics import Ground, fields
from qsved_gui.physics.constants import SPEED_OF_LIGHT
from qsved_gui.physics.mast import mast_fields

FREQUENCY = 1e6
WAVELENGTH = SPEED_OF_LIGHT / FREQUENCY
SEGMENTS = 60
# m. From about a wavelength from the top of the mast on, nec2c 1.3 gives up to millions of V/m.
DISTANCES = np.arange(30.0, 191.0, 40.0)
HEIGHT = 1.5  # m
ELEVATIONS = np.array([5.0, 10.0, 15.0])  # degrees, in the main lobe of both masts
_SCALE = 100.0  # a model this much smaller brings the far zone within our limit of height


def _table(text, title, columns):
    """The rows under a title that start with so many numbers."""
    rows = []
    for line in text.split(title)[1].splitlines():
        numbers = re.findall(r"(?<!\S)-?\d+\.?\d*(?:E[-+]\d+)?(?!\S)", line)
        if len(numbers) == columns:
            rows.append([float(number) for number in numbers])
        elif rows:
            break
    return np.array(rows).T


def run(length, conductivity, permittivity, radius):
    """For 1 V at the foot: the current of each segment, |E_z| at DISTANCES, and r·|E| at ELEVATIONS."""
    deck = f"""CE
GW 1 {SEGMENTS} 0 0 0 0 0 {length:.4f} {radius}
GE 1
GN 2 0 0 0 {permittivity} {conductivity}
FR 0 1 0 0 {FREQUENCY / 1e6} 0
EX 0 1 1 0 1 0
NE 0 {DISTANCES.size} 1 1 {DISTANCES[0]} 0 {HEIGHT} {DISTANCES[1] - DISTANCES[0]} 0 0
RP 0 {ELEVATIONS.size} 1 0 {90 - ELEVATIONS[0]} 0 {ELEVATIONS[0] - ELEVATIONS[1]} 0
EN
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in").write_text(deck)
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True, timeout=60)
        text = Path(folder, "out").read_text()
    real, imaginary = _table(text, "CURRENTS AND LOCATION", 10)[6:8]
    near, far = _table(text, "NEAR ELECTRIC FIELDS", 9)[7], _table(text, "RADIATION PATTERNS", 11)[7]
    return real + 1j * imaginary, near, far


def differences(wavelengths, conductivity, permittivity, radius=0.01):
    """Ours over nec2c's in dB, near and far: for our sinusoid of the same crest, then for its own current."""
    length = wavelengths * WAVELENGTH
    current, near, far = run(length, conductivity, permittivity, radius)
    heights, crest = (np.arange(SEGMENTS)[:, None] + 0.5) * (length / SEGMENTS), np.abs(current).max()

    def both(scale, distance, height):
        site = FREQUENCY * scale, distance, Ground(conductivity * scale, permittivity)
        mast = mast_fields(*site, length / scale, current=crest, receiver_height=height)
        dipoles = fields(*site, "exact", length / scale / SEGMENTS, heights / scale, height)
        return np.abs([[mast.e_rho, mast.e_z], [current @ dipoles.e_rho, current @ dipoles.e_z]])

    reach, angle = 3e3, np.radians(ELEVATIONS)
    in_sky = reach * np.linalg.norm(both(_SCALE, reach * np.cos(angle), reach * np.sin(angle)), axis=1)
    ratios = zip(both(1.0, DISTANCES, HEIGHT)[:, 1] / near, in_sky / far, strict=True)
    return [20 * np.log10(ratio) for pair in ratios for ratio in pair]


if __name__ == "__main__":
    print("dB above nec2c. Sinusoid: near, far. The current of nec2c: near, far")
    for wavelengths in 0.25, 0.625:
        for site in (3e-2, 40, 0.01), (5e-3, 15, 0.01), (1e-3, 15, 0.01), (1e-3, 15, 1e-4), (1e-3, 15, 0.3):
            spans = (f"{row.min():+.2f} to {row.max():+.2f}" for row in differences(wavelengths, *site))
            print(
                "{} wavelengths, {:g} S/m, εr {}, radius {:g} m:".format(wavelengths, *site),
                " | ".join(spans),
            )
