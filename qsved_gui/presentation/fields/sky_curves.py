"""The sky wave along a sweep: its curves beside the ground wave's amplitude, its words and its columns."""

from dataclasses import dataclass

import numpy as np

from qsved_gui import units
from qsved_gui.files.csv_export import Columns
from qsved_gui.inputs.site import Site
from qsved_gui.physics.arrays import Real
from qsved_gui.physics.constants import ETA0
from qsved_gui.physics.interrupt import cached_property
from qsved_gui.presentation.chart import Curve, Key, LineStyle
from qsved_gui.presentation.licensed import pattern_name, pattern_warnings
from qsved_gui.presentation.request import Headline
from qsved_gui.presentation.sky_wave import sky_wave_columns, sky_wave_notes, sky_wave_of, sky_wave_sentence
from qsved_gui.presentation.sweep import member_labels
from qsved_gui.studies import sky_wave
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.fields.curves import PLOTTED, FieldCurves

# The line of each share of the time. It is wider than those of the ground wave, some of which have its style.
_STYLES: dict[int, LineStyle] = {50: "short-dash", 10: "sparse-dot"}
_WIDTH = 2.4
# The colour where no family's members need theirs. The methods of a path take those before it.
_COLOUR = 3
# The quantities that get a sky wave. The law gives no Eρ.
_DRAWN = ("e_z", "h_phi", "loop")


def _label(percent: int) -> str:
    return f"Sky wave, {percent} %"


def _amplitude(cases: Cases, key: str, percent: int) -> Real:
    """The sky wave as the quantity `key` of `_DRAWN`, in SI units."""
    field = sky_wave_of(cases, percent, reads_ez=key == "e_z")
    return field / ETA0 if key == "h_phi" else field


@dataclass(frozen=True, eq=False)
class SkyCurves:
    """The sky wave at the points of `curves`. `site` has its position, and its pattern."""

    curves: FieldCurves
    site: Site

    @cached_property
    def _cases(self) -> Cases:
        return self.curves.sweep.comparison.cases.on(self.site)

    @cached_property
    def amplitudes(self) -> dict[str, dict[int, Real]]:
        """By quantity and per cent of the time, in the unit of the chart, with the shape (members, x)."""

        def shown(key: str, percent: int) -> Real:
            amplitude = _amplitude(self._cases, key, percent)
            if not self.curves.in_decibels:
                return amplitude
            return np.where(amplitude > 0, PLOTTED[key].level(amplitude), np.nan)

        return {
            key: {percent: shown(key, percent) for percent in sky_wave.PERCENTS}
            for key in self.curves.quantities
            if key in _DRAWN
        }

    @property
    def _has_family(self) -> bool:
        return self.curves.sweep.settings.family != "none"

    def drawn(self, key: str) -> list[Curve]:
        """The curves for the panel of the quantity `key`."""
        sweep = self.curves.sweep
        return [
            Curve(
                sweep.x,
                rows[index],
                ", ".join(filter(None, (member, _label(percent)))),
                index if self._has_family else _COLOUR,
                _STYLES[percent],
                _WIDTH,
            )
            for index, member in enumerate(member_labels(sweep))
            for percent, rows in self.amplitudes.get(key, {}).items()
        ]

    def on_axis(self, key: str, ground_wave: Real) -> list[Real]:
        """What the axis must hold: the sky wave's peak, and all of it that is above the ground wave.

        Near the transmitter it falls to nothing, which would take the room of the ground wave.
        """
        values = []
        for rows in self.amplitudes.get(key, {}).values():
            is_below = rows < ground_wave  # false where the ground wave is NaN, beyond its reach
            values += [np.fmax.reduce(rows, axis=1), rows[~is_below]]
        return values

    @property
    def legend(self) -> list[Key]:
        colour = "ink" if self._has_family else _COLOUR
        return [Key(_label(percent), colour, style) for percent, style in _STYLES.items()]

    @property
    def sentence(self) -> str:
        sentence = sky_wave_sentence(self._cases)
        if "e_z" in self.amplitudes:
            sentence += " Its Ez is less than the regulation's field by the cosine of the elevation."
        return sentence

    @property
    def warnings(self) -> list[str]:
        warnings = [*sky_wave_notes(self._cases), *pattern_warnings(self.site, sky_wave=True)]
        if self.site.transmitter.is_licensed:
            name = pattern_name(self.site)
            warnings.append(f"Only the sky wave rests on the {name}. The ground wave is the antenna's own.")
        if not sky_wave.in_band(self._cases.values["frequency"]).all():
            warnings.append(f"Some points have the ground wave alone: {sky_wave.band_words()}.")
        return warnings

    @property
    def columns(self) -> Columns:
        """The regulation's sky wave, and then the curves as they are drawn."""
        columns = sky_wave_columns(self._cases)
        if "array_pattern" in columns:  # the ground wave in the same rows is that of the physical antenna
            columns["sky_wave_pattern"] = columns.pop("array_pattern")
        for key, by_percent in self.amplitudes.items():
            quantity = PLOTTED[key]
            unit = quantity.level_suffix if self.curves.in_decibels else quantity.dimension.column_suffix
            for percent, rows in by_percent.items():
                columns[f"{key}_sky_wave_{percent}_amplitude_{unit}"] = rows
        return columns

    def headlines(self, value_in_form: float, place: str) -> list[Headline]:
        """The sky wave at the form's value of the swept variable, which `place` words.

        It is Ez where the chart has only that, and else the regulation's field.
        """
        reads_ez = self.curves.quantities == ("e_z",)
        cases = Cases(self.site, {self.curves.sweep.settings.variable: value_in_form})
        median, decile = (
            float(sky_wave_of(cases, percent, reads_ez=reads_ez)) for percent in sky_wave.PERCENTS
        )
        if not median > 0 or cases.values["distance"] < sky_wave.NEAREST_WARNED:
            return []
        median_words, decile_words = (
            units.format_value(field, units.ELECTRIC_FIELD, 3) for field in (median, decile)
        )
        detail = f"{'Ez' if reads_ez else 'for a loop'}; 10 %: {decile_words}"
        return [Headline(f"Sky wave at {place}, 50 %", median_words, detail)]
