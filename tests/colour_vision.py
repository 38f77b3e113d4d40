"""How far apart colours look, with full colour vision and without one kind of cone."""

import numpy as np

# On linear RGB, from Machado, Oliveira and Fernandes (2009), at severity 1.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": np.array(
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]]
    ),
    "deuteranopia": np.array(
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]]
    ),
    "tritanopia": np.array(
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]]
    ),
}
_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def rgb(colours):
    """Colours written "#rrggbb" as rows of levels from 0 to 255."""
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], float)


def _linear(levels):
    shares = np.asarray(levels) / 255
    return np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)


def lab(levels, vision="normal"):
    """CIELAB of sRGB levels, on the last axis, as they look with `vision`."""
    xyz = np.clip(_linear(levels) @ VISIONS[vision].T, 0, 1) @ _TO_XYZ.T / _TO_XYZ.sum(axis=1)
    x, y, z = np.moveaxis(np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def contrast(first, second):
    """The ratio of luminances that WCAG defines, of sRGB levels."""
    one, other = (_linear(levels) @ _TO_XYZ[1] + 0.05 for levels in (first, second))
    return np.maximum(one / other, other / one)


def difference(first, second):
    """CIEDE2000 between CIELAB colours. About 1 is the least that can be seen side by side."""
    (l1, a1, b1), (l2, a2, b2) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)

    def vividness(chroma):
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    stretch = 1.5 - vividness((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    one, other = stretch * a1 + 1j * b1, stretch * a2 + 1j * b2
    turn = np.angle(other * np.conj(one))
    hue = np.degrees(np.angle(one) + turn / 2) % 360
    chroma, lightness = (abs(one) + abs(other)) / 2, (l1 + l2) / 2 - 50
    waves = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
    weight = 1 + sum(size * np.cos(np.radians(order * hue + phase)) for size, order, phase in waves)
    in_lightness = (l2 - l1) / (1 + 0.015 * lightness**2 / np.sqrt(20 + lightness**2))
    in_chroma = (abs(other) - abs(one)) / (1 + 0.045 * chroma)
    in_hue = 2 * np.sqrt(abs(one * other)) * np.sin(turn / 2) / (1 + 0.015 * chroma * weight)
    rotation = -2 * vividness(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(in_lightness**2 + in_chroma**2 + in_hue**2 + rotation * in_chroma * in_hue)
