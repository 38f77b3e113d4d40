"""What the user enters for the map: the coverage to find, and what to show with it."""

from dataclasses import dataclass
from typing import Any, Self

from qsved_gui import units
from qsved_gui.inputs.map_ground import MAP_REACH
from qsved_gui.inputs.parameters import Choice, Flag, Number, NumberList, Text
from qsved_gui.inputs.settings import GroupList, Settings, described
from qsved_gui.inputs.shapes import Shape, ShapeParameter, check_points

MOST_OUTLINES = 5000
_LEVEL, _MOST_CONTOURS = Number("Contour", "", units.ELECTRIC_FIELD, 1e-9, 1e3), 12


@dataclass(frozen=True)
class CoverageSettings(Settings):
    """Which contours to find, and how far out and how finely to compute."""

    contours: tuple[float, ...] = described(
        NumberList(
            "Contours",
            "Levels of Ez to draw, apart by semicolons, such as 2 mV/m; 0.5 mV/m or 60 dBµV/m.",
            _LEVEL,
            _MOST_CONTOURS,
        ),
        (),
    )
    usable: bool = described(
        Flag("Usable area", "Outline where the receiver can read the signal, on the expected ground."), True
    )
    radius: float | None = described(
        Number(
            "Radius",
            "How far out to compute. Leave it empty to go as far as any contour can reach.",
            units.LENGTH,
            10.0,
            MAP_REACH,
            blank="automatic",
        ),
        None,
    )
    bearings: int = described(
        Number(
            "Bearings",
            "The number of evenly spaced bearings on which the field is computed.",
            units.NUMBER,
            8,
            1440,
            integer=True,
            step=36,
        ),
        360,
    )
    night: bool = described(
        Flag(
            "Night",
            "Outline the sky wave and the fading zone, in place of the ground wave's contours. It needs the "
            "transmitter's position, and 150 kHz to 1.705 MHz.",
        ),
        False,
    )
    sky_contours: tuple[float, ...] = described(
        NumberList(
            "Sky contours",
            "Levels of the sky wave to draw, apart by semicolons, such as 0.5 mV/m; 25 µV/m.",
            _LEVEL,
            _MOST_CONTOURS,
        ),
        (5e-4, 1e-4),
    )
    time_percent: str = described(
        Choice(
            "Exceeded for",
            "The share of the time for which the sky wave is exceeded: 50 % for service, and 10 % for "
            "interference.",
            {"50": "50 % of the time", "10": "10 % of the time"},
        ),
        "50",
    )
    fading_margin: float = described(
        Number(
            "Fading margin",
            "The fading zone is where the sky wave and the ground wave differ by less than this.",
            units.DECIBEL,
            1.0,
            40.0,
            step=1.0,
        ),
        6.0,
    )

    def applies(self, name: str) -> bool:
        return self.night or name not in ("sky_contours", "time_percent", "fading_margin")

    def changed(self, **values: Any) -> Self:
        """A copy with new values. A contour that is given twice counts once."""
        for name in values.keys() & {"contours", "sky_contours"}:
            values[name] = tuple(dict.fromkeys(self.declared(name).check(values[name])))
        return super().changed(**values)


@dataclass(frozen=True)
class Outline(Settings):
    """An imported line or place, which is only drawn."""

    name: str = described(Text("Name", "What the map calls it."), "")
    shape: Shape = described(ShapeParameter("Shape", "Its lines, or its one point."), Shape())


@dataclass(frozen=True)
class MapLayers(Settings):
    """What a geographic map shows beside its results. These change the picture, and no number."""

    shading: bool = described(Flag("Shade the field", "Colour the map by the level of Ez."), True)
    readings: bool = described(
        Flag("Show the readings", "Mark the readings of the Fit tab, coloured by their residuals."), True
    )
    backdrop: str = described(
        Text(
            "Backdrop", "An MBTiles file, or a picture with a world file. It stays outside the project.", 4096
        ),
        "",
    )
    outlines: tuple[Outline, ...] = described(
        GroupList("Outlines", "Roads, borders and places to plan by.", Outline, MOST_OUTLINES), ()
    )

    def check_together(self) -> None:
        check_points((outline.shape for outline in self.outlines), "outlines")
