"""What a map shows. Places are east + j·north and shapes are shapely's, in m from the transmitter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from qsved_gui.inputs.geodesy import Plane

if TYPE_CHECKING:
    from qsved_gui.files.backdrops import Backdrop
    from qsved_gui.presentation.hill_shading import MappedRasters

# A chart's lines take these styles too.
LineStyle = Literal["solid", "long-dash", "dot", "dash-dot", "short-dash", "dash-dot-dot", "sparse-dot"]
Hatch = Literal["hatch", "cross-hatch"]


class Patch(NamedTuple):
    """Shapes that are filled, outlined or both. The colours are a chart's, and None leaves one out."""

    shapes: Any
    fill: int | str | None = None
    opacity: float = 1.0
    line: int | str | None = None
    width: float = 1.0
    style: LineStyle = "solid"
    # Printed on the outline.
    label: str = ""
    # Hatches the shapes in the colour of the line. A width of 0 then leaves the outline out.
    hatch: Hatch | None = None


class Label(NamedTuple):
    """Text that is printed beside its place, if there is room."""

    place: complex
    text: str
    # Whether it is printed on its place instead.
    centred: bool = False


class Bands(NamedTuple):
    """The field as bands of colour, from weak to strong, with the words of their colour bar."""

    # The area in which each band's level is reached, so each holds the next.
    shapes: Sequence[Any]
    title: str
    # The level at which each band starts.
    labels: Sequence[str]


@dataclass(frozen=True, eq=False)
class MapScene:
    """The layers of a map. Its painter adds the borders, rivers and towns about `plane`."""

    # None where the transmitter's position is not known.
    plane: Plane | None
    # Gives, out to a distance in m, the water and land that lie under the backdrop, and the shores on top.
    # Its second argument says whether the view is an overview.
    earth: Callable[[float, bool], tuple[Sequence[Patch], Sequence[Patch]]]
    backdrop: "Backdrop | None"
    bands: Bands | None
    hills: "MappedRasters | None"
    patches: Sequence[Patch]
    labels: Sequence[Label]
    # The lines of the readout for a place.
    describe: Callable[[complex], list[str]]
    credit: str = ""
