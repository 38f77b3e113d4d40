"""The electrical values of a ground, and its cover layers."""

import re
from dataclasses import astuple, dataclass, replace
from itertools import chain, pairwise, repeat
from typing import Any, Self

import numpy as np

from qsved_gui import units
from qsved_gui.inputs.parameters import Choice, Number
from qsved_gui.inputs.settings import Group, GroupList, Settings, described, naming
from qsved_gui.physics import dispersion, limits
from qsved_gui.physics.errors import InputError

CONDUCTIVITY = Number(
    "Conductivity",
    "Conductivity σ of the ground, below any cover layers. A resistivity such as 300 Ω·m is understood too.",
    units.CONDUCTIVITY,
    *limits.CONDUCTIVITY,
    least_positive=1e-7,
)
RESISTIVITY = Number(
    "Resistivity",
    "The reciprocal of the conductivity; enter whichever you know.",
    units.RESISTIVITY,
    1 / CONDUCTIVITY.high,
    1e15,
)
PERMITTIVITY = Number(
    "Permittivity",
    "Relative permittivity εr of the ground, below any cover layers.",
    units.NUMBER,
    *limits.PERMITTIVITY,
    usual_high=100.0,
)


# The fields of a CoverLayer that hold numbers, in the order in which they are typed.
LAYER_VALUES = ("conductivity", "permittivity", "thickness")
# The frequencies, in Hz, between which a dispersion model holds.
_MODEL_SPANS = {"cigre": (100.0, 4e6), "longmire-smith": (5.0, limits.FREQUENCY[1])}
# In °C. Colder ice is accepted, but is `is_too_cold` for its model.
COLDEST_ICE = -50.0
# A dispersion as it is typed: the name of its model, and the rest. It matches any text.
_MODEL_AND_REST = re.compile(r"\s*([A-Za-z]*(?:-[A-Za-z]+)?)[\s:]*(.*)", re.DOTALL)


def describe_medium(conductivity: float, permittivity: float, model: "Dispersion | None" = None) -> str:
    """Words a ground's values, such as “σ = 3 mS/m, εr = 22”."""
    sigma = units.format_value(conductivity, units.CONDUCTIVITY)
    if model:
        return f"σ0 = {sigma}, {model}"
    return f"σ = {sigma}, εr = {units.format_number(permittivity)}"


@dataclass(frozen=True)
class Sample(Settings):
    """One row of a table of σ and εr against frequency."""

    frequency: float = described(
        Number("Frequency", "The frequency of this row.", units.FREQUENCY, *limits.FREQUENCY), 1e3
    )
    conductivity: float = described(replace(CONDUCTIVITY, help="σ at that frequency.", low=1e-12), 1e-3)
    permittivity: float = described(replace(PERMITTIVITY, help="εr at that frequency."), 10.0)


@dataclass(frozen=True)
class Dispersion(Settings):
    """How a ground changes with frequency. The conductivity entered is then σ0, that at low frequency."""

    model: str = described(
        Choice(
            "Model",
            "How σ and εr change with frequency. The conductivity entered is then that at low frequency, "
            "and εr follows from the model.",
            {
                "fixed": "Fixed values",
                "cigre": "Soil (CIGRE TB 781)",
                "longmire-smith": "Soil (Longmire and Smith)",
                "ice": "Ice (Debye)",
                "table": "Table of values",
            },
        ),
        "fixed",
    )
    temperature: float = described(
        Number("Temperature (°C)", "Temperature of the ice.", units.NUMBER, -100.0, 0.0, step=1.0), -10.0
    )
    table: tuple[Sample, ...] = described(
        GroupList("Table", "σ and εr at some frequencies, joined by lines on log-log axes.", Sample, 200), ()
    )

    def __bool__(self) -> bool:
        """Whether the values change with frequency at all."""
        return self.model != "fixed"

    def applies(self, name: str) -> bool:
        model_of_field = {"temperature": "ice", "table": "table"}
        return name == "model" or self.model == model_of_field[name]

    def changed(self, **values: Any) -> Self:
        """A copy with new values. The rows of a new table are sorted by frequency."""
        if "table" in values:
            rows = self.declared("table").check(values["table"])
            values["table"] = tuple(sorted(rows, key=lambda row: row.frequency))
        return super().changed(**values)

    def check_together(self) -> None:
        if self.model == "table" and not self.table:
            raise InputError("The table needs at least one row")
        if any(after.frequency <= before.frequency for before, after in pairwise(self.table)):
            raise InputError("Each row of the table needs a higher frequency than the one before it")

    @classmethod
    def parse(cls, text: str) -> "Dispersion":
        """Reads `cigre`, `ice -20` or `table 1kHz:1mS/m:300 & 1MHz:2mS/m:20`."""
        name, rest = _MODEL_AND_REST.fullmatch(text).groups()  # type: ignore[union-attr]
        model = cls.declared("model").parse(name)
        if model == "table":
            rows = [row.split(":") for row in rest.split("&")]
            if any(len(row) != len(Sample.names()) for row in rows):
                raise InputError("a table is written as in “table 1kHz:1mS/m:300 & 1MHz:2mS/m:20”")
            return cls().changed(
                model=model, table=[Sample(**Sample.parse_each(Sample.names(), row)) for row in rows]
            )
        if not rest:
            return cls(model)
        if model != "ice":
            raise InputError(f"“{rest[:40]}” is of no use to the model {model}")
        return cls(model, **cls.parse_each(["temperature"], [rest.removesuffix("°C")]))

    def typed(self) -> str:
        """The text that `parse` reads back."""
        if self.model == "ice":
            return f"ice {self.temperature:g}"
        if self.model == "table":
            return "table " + " & ".join(row.typed_fields(Sample.names()) for row in self.table)
        return self.model

    def __str__(self) -> str:
        if self.model == "ice":
            return f"ice at {self.temperature:g} °C"
        names = {"cigre": "CIGRE soil", "longmire-smith": "Longmire-Smith soil", "table": "own table"}
        return names.get(self.model, "fixed")

    @property
    def span(self) -> tuple[float, float]:
        """The frequencies between which the model holds, in Hz."""
        if self.model == "table":
            return self.table[0].frequency, self.table[-1].frequency
        return _MODEL_SPANS.get(self.model, limits.FREQUENCY)

    @property
    def is_too_cold(self) -> bool:
        return self.model == "ice" and self.temperature < COLDEST_ICE

    def at(self, frequency: Any, conductivity: Any, permittivity: Any) -> tuple[Any, Any]:
        """σ in S/m and εr at `frequency` in Hz, held within the solver's range. The arguments broadcast.

        `conductivity` and `permittivity` are the values entered. Without a model they come back unchanged.
        """
        if not self:
            return conductivity, permittivity
        if self.model == "table":
            values = dispersion.tabulated(frequency, conductivity, np.array(list(map(astuple, self.table))))
        elif self.model == "ice":
            values = dispersion.ice(frequency, conductivity, self.temperature + 273.15)
        else:
            soil = dispersion.cigre_soil if self.model == "cigre" else dispersion.longmire_smith_soil
            values = soil(frequency, conductivity)
        return np.clip(values[0], *limits.CONDUCTIVITY), np.clip(values[1], *limits.PERMITTIVITY)


DISPERSION = Group("Dispersion", "How the values change with frequency.", Dispersion)


def with_table_in_step(medium: Any, values: dict[str, Any]) -> dict[str, Any]:
    """Adds a conductivity to the new `values` of `medium`, a site or a layer, if they bring a new table.

    It is that of the table's first row. A conductivity that is already among `values` stays.
    """
    new_dispersion = values.get("dispersion")
    if new_dispersion is None or new_dispersion.model != "table" or new_dispersion == medium.dispersion:
        return values
    return {"conductivity": new_dispersion.table[0].conductivity} | values


@dataclass(frozen=True)
class CoverLayer(Settings):
    """One layer above the ground."""

    conductivity: float = described(
        Number(
            "Conductivity",
            "Conductivity σ of the layer. A resistivity such as 300 Ω·m is understood too.",
            units.CONDUCTIVITY,
            *limits.CONDUCTIVITY,
            least_positive=CONDUCTIVITY.least_positive,
        ),
        1e-2,
    )
    permittivity: float = described(
        replace(PERMITTIVITY, help="Relative permittivity εr of the layer."),
        15.0,
    )
    thickness: float = described(
        Number("Thickness", "Thickness of the layer.", units.LENGTH, *limits.THICKNESS, least_positive=0.01),
        1.0,
    )

    dispersion: Dispersion = described(DISPERSION, Dispersion())

    def applies(self, name: str) -> bool:
        return name != "permittivity" or not self.dispersion

    def changed(self, **values: Any) -> Self:
        return super().changed(**with_table_in_step(self, values))

    @classmethod
    def parse(cls, text: str) -> "CoverLayer":
        """Reads `conductivity:permittivity:thickness`, such as `10mS/m:25:1m`; a dispersion may follow."""
        texts = text.split(":", len(LAYER_VALUES))
        if len(texts) < len(LAYER_VALUES):
            raise InputError(f"“{text}” is not conductivity:permittivity:thickness, such as 10mS/m:25:1m")
        with naming("dispersion"):
            model = Dispersion.parse(texts.pop()) if len(texts) > len(LAYER_VALUES) else Dispersion()
        return cls(**cls.parse_each(LAYER_VALUES, texts), dispersion=model)

    def with_shown_units(self, text: str) -> str:
        """Gives each bare number in a layer's `text` the unit in which this layer shows that value."""
        texts = text.split(":", len(LAYER_VALUES))
        for index, name in enumerate(LAYER_VALUES[: len(texts)]):
            texts[index] = units.with_unit(texts[index], self.declared(name).entry_unit(getattr(self, name)))
        return ":".join(texts)

    def typed(self) -> str:
        """The text that `parse` reads back."""
        values = self.typed_fields(LAYER_VALUES)
        return f"{values}:{self.dispersion.typed()}" if self.dispersion else values

    def __str__(self) -> str:
        thickness = units.format_value(self.thickness, units.LENGTH)
        return f"{thickness} of {describe_medium(self.conductivity, self.permittivity, self.dispersion)}"


def _layer_texts(text: str) -> list[str]:
    """Splits at each plus sign that is not an exponent's."""
    return [layer for layer in re.split(r"(?<![eE])\+", text) if layer.strip()]


@dataclass(frozen=True)
class _Cover(GroupList):
    """A setting that holds cover layers. They are typed as one text, separated by plus signs."""

    def parse(self, text: str) -> Any:
        return self.check([CoverLayer.parse(layer) for layer in _layer_texts(text)])

    def parse_entry(self, text: str, shown: Any) -> Any:
        # A further layer takes the units of the last one shown.
        examples = chain(shown, repeat(shown[-1] if shown else CoverLayer()))
        layers = zip(examples, _layer_texts(text), strict=False)
        return self.check([CoverLayer.parse(example.with_shown_units(layer)) for example, layer in layers])

    def placeholder(self, shown: Any) -> str:
        example = shown[0] if shown else CoverLayer()
        return ":".join(
            example.declared(name).entry_unit(getattr(example, name)) or "εr" for name in LAYER_VALUES
        )

    def typed(self, value: Any) -> str:
        return " + ".join(layer.typed() for layer in value)


COVER = _Cover(
    "Cover layers",
    "Layers above the ground, top first, such as 0.1mS/m:3.2:2m + 10mS/m:25:1m.",
    CoverLayer,
    limits.MAX_LAYERS,
)
