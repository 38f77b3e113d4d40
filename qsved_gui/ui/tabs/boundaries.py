"""Placing the boundaries between sections of ground on the chart of a fit, and showing their number."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QMenu

from qsved_gui.inputs.parameters import Choice, Parameter
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.fit.group import GroupFit
from qsved_gui.studies.fit.settings import Layout
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.bindings import Binding
from qsved_gui.ui.tabs.chart_view import NO_GRIP
from qsved_gui.ui.tabs.page import Page

BOUNDARY_HELP = "Double-click the chart to add a boundary. It stays there until you free it: right-click it."
_CHOOSE_A_RADIAL = "Each radial has its own boundaries. Choose a radial, or double-click one of its readings."


class DrawnFit(NamedTuple):
    """The fit whose boundaries the chart shows."""

    # Empty for all readings together.
    radial: str
    # None until it is fitted with the boundaries that are placed now.
    group: GroupFit | None
    # Whether the chart shows the curves of all radials instead, and so no boundaries.
    is_overview: bool


@dataclass(frozen=True)
class SectionsChoice(Binding):
    """The number of sections of the fit that is drawn. Boundaries placed on a radial count for it alone."""

    drawn: Callable[[], DrawnFit]

    def parameter(self, project: Project) -> Parameter:
        """The choice of a number, in which Automatic also says how many sections the fit has found."""
        choice, drawn = project.describe(self.path), self.drawn()
        assert isinstance(choice, Choice)
        if self.value(project) != "auto" or drawn.is_overview or not (drawn.group and drawn.group.sections):
            return choice
        return replace(choice, options={**choice.options, "auto": f"Automatic: {len(drawn.group.sections)}"})

    def value(self, project: Project) -> Any:
        return project.fit.sections_of(self.drawn().radial)

    def changes(self, project: Project, value: Any) -> dict[str, Any]:
        return {"fit": project.fit.with_sections(self.drawn().radial, value)}


class BoundaryEditor(QObject):
    """Turns edits of the chart's lines into a `Layout`, the placed boundaries of the radial shown.

    From its first edit on, a radial has just those boundaries.
    """

    def __init__(self, page: Page, drawn: Callable[[], DrawnFit]) -> None:
        super().__init__(page)
        self._page, self._drawn = page, drawn
        # Where the next edit goes, if not to the fit that is drawn.
        self._aim: DrawnFit | None = None
        page.chart.rule_edited.connect(self._edit)
        page.chart.menu_wanted.connect(self._offer_menu)

    def aim_at(self, fit: DrawnFit) -> None:
        """Has the next edit go to `fit`, which the chart is about to show."""
        self._aim = fit

    def _edit(self, action: str, grip: int, distance: float) -> None:
        """Edits the boundaries as one undo step, or tells why not.

        `action` is add, move, fix (which frees a fixed one), remove or reset. `grip` counts the boundaries
        from 0. `distance` is where to add or move to, in m.
        """
        drawn, self._aim = self._aim or self._drawn(), None
        settings = self._page.document.project.fit
        if drawn.is_overview:
            self._page.announce(_CHOOSE_A_RADIAL)
            return
        if action in ("move", "fix", "remove") and (grip == NO_GRIP or drawn.group is None):
            return
        try:
            round_distance = float(f"{distance:.3g}")
            layout = None if action == "reset" else self._edited(drawn, action, grip, round_distance)
            self._page.document.edit(
                {"fit": settings.with_layout(drawn.radial, layout)}, "Edit the boundaries"
            )
        except InputError as error:
            self._page.words.show_error(f"{error}.")

    def _edited(self, drawn: DrawnFit, action: str, grip: int, distance: float) -> Layout:
        """The layout after an add, move, fix or remove."""
        layout = self._layout(drawn)
        if action == "add":
            return layout.adding(distance, fixed=True)
        assert drawn.group is not None
        section = drawn.group.sections[grip + 1]  # the one that starts at this boundary
        assert section.start is not None
        layout = layout.without(section.start.value)
        if action == "move":
            return layout.adding(distance, fixed=True)
        if action == "fix":
            return layout.adding(section.start.value, fixed=not section.is_fixed)
        return layout

    def _layout(self, drawn: DrawnFit) -> Layout:
        """The boundaries as they are drawn, or as they were placed while their fit is still under way."""
        if drawn.group is None:
            settings = self._page.document.project.fit
            placed = settings.layout_of(drawn.radial) or Layout(drawn.radial, fixed=settings.boundaries)
            return Layout(drawn.radial, placed.free, placed.fixed if settings.has_sections else ())
        layout = Layout(drawn.radial)
        for section in drawn.group.sections:
            if section.start:
                layout = layout.adding(section.start.value, fixed=section.is_fixed)
        return layout

    def _offer_menu(self, grip: int, distance: float, where: QPoint) -> None:
        """Opens the context menu at `where` on the screen: for a boundary, or for adding one."""
        drawn = self._drawn()
        offers = {"add": "&Add a Boundary Here\tB"}
        if grip != NO_GRIP and drawn.group:
            is_fixed = drawn.group.sections[grip + 1].is_fixed
            offers = {
                "fix": "Let the &Fit Move It\tF" if is_fixed else "&Fix It Here\tF",
                "remove": "&Remove It\tDel",
            }
        if self._page.document.project.fit.layout_of(drawn.radial):
            offers["reset"] = "&Discard Placed Boundaries"
        menu = QMenu(self._page)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for action, text in offers.items():
            menu.addAction(text, partial(self._edit, action, grip, distance))
        menu.popup(where)
