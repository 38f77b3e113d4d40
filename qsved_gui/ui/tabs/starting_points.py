"""The banner that offers starting points while the source or the ground is still the paper's test case.

A new project holds that test case, which is no real site. docs/methods/flat-earth.md discusses the paper.
"""

from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QMenu, QToolButton, QVBoxLayout

from qsved_gui.files import presets
from qsved_gui.files.starting_points import (
    StartingPoint,
    has_papers_conductivity,
    has_papers_ground,
    has_papers_source,
    starting_points,
    survey_entries,
)
from qsved_gui.inputs.variables import format_variable
from qsved_gui.studies.project import Project
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.forms.option_bar import OptionBar
from qsved_gui.ui.tabs.page import Page

# The banner's least distance from the sides of the chart, in pixels.
_MARGIN = 6
# The banner's greatest width, in widths of a digit.
_WIDTH = 66


def _complaint(project: Project, *, for_fit: bool) -> str:
    """What is still the paper's and bears on the tab's answer; empty if nothing is."""
    site = project.site
    if for_fit:
        matters = project.fit.readings and has_papers_ground(site) and not project.fit.free_permittivity
        return f"The fit takes the paper's εr = {site.permittivity:g}." if matters else ""
    leftovers = ["1 A·m source"] if has_papers_source(site) else []
    if has_papers_conductivity(site):
        leftovers.append(f"{format_variable('conductivity', site.conductivity)} ground")
    return f"Still the paper's {' and '.join(leftovers)}." if leftovers else ""


def _entered(project: Project) -> list[str]:
    """Names the kinds of the survey's settings that the user has entered."""
    kinds = {
        "survey.receiver.noise": "noise",
        "survey.receiver": "receiver",
        "survey.stations.bearings": "bearings",
        "survey.stations": "stations",
        "survey": "survey limits",
    }
    named = (
        next(kind for start, kind in kinds.items() if path.startswith(start))
        for path in survey_entries(project)
    )
    return list(dict.fromkeys(named))


class StartingPoints(QFrame):
    """Offers the starting points on a page, in a place where nothing moves as it comes and goes.

    That is the foot of the column beside a map, and the upper right corner of any other chart.

    With `for_fit`, it offers only the ground of each starting point, and no examples.
    """

    example_wanted = Signal(object)  # carries the path of the example's file

    def __init__(self, page: Page, *, for_fit: bool) -> None:
        super().__init__(page.chart, frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self._page, self._for_fit, self._dismissed = page, for_fit, False
        self._text = plain_label(wrap=True)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(6, 4, 6, 4)
        self._column.setSpacing(3)
        self._column.addWidget(self._text)
        self._column.addWidget(self._buttons())
        page.chart.installEventFilter(self)
        page.words_moved.connect(self._take_place)
        page.document.changed.connect(self._refresh)
        page.document.replaced.connect(partial(self._set_dismissed, False))  # another project shows it again
        self._take_place()

    def _buttons(self) -> OptionBar:
        row = OptionBar(self._page.document)
        for start in starting_points():
            button = tool_button(start.label, start.help)
            button.clicked.connect(partial(self._start_from, start))
            row.add_widgets(button)
        if not self._for_fit:
            examples = tool_button("Examples", "Open a finished project")
            examples.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            menu = QMenu(examples)
            examples.setMenu(menu)
            for path, title in presets.examples().items():
                menu.addAction(title, partial(self.example_wanted.emit, path))
            row.add_widgets(examples)
        keep = tool_button("Keep", "Go on with the values in the form")
        keep.clicked.connect(partial(self._set_dismissed, True))
        row.add_widgets(keep)
        return row

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._float_in_corner()
        return False

    def _take_place(self) -> None:
        if self._page.words_are_beside:
            self._page.words.end_with(self)
        else:
            self.setParent(self._page.chart)
        self._refresh()

    def _float_in_corner(self) -> None:
        if self._page.words_are_beside:
            return
        chart, metrics = self._page.chart, self.fontMetrics()
        width = min(_WIDTH * metrics.horizontalAdvance("0"), chart.width() - 2 * _MARGIN)
        # Above it there is room for the button that resets the zoom.
        top = 2 * metrics.height()
        self.setGeometry(chart.width() - width - _MARGIN, top, width, self._column.totalHeightForWidth(width))

    def _refresh(self) -> None:
        complaint = "" if self._dismissed else _complaint(self._page.document.project, for_fit=self._for_fit)
        if complaint:
            offer = "take the ground of" if self._for_fit else "start from"
            self._text.setText(f"{complaint} Type yours, or {offer}:")
        self.setVisible(bool(complaint))
        self._float_in_corner()

    def _set_dismissed(self, dismissed: bool, *_: object) -> None:
        self._dismissed = dismissed
        self._refresh()

    def _start_from(self, start: StartingPoint, *_: object) -> None:
        document = self._page.document
        if self._for_fit:  # the readings have brought their own frequency and geometry
            document.edit(start.ground_changes(), f"Take the ground of {start.label}")
            return
        changes = start.changes(document.project)
        names = {"site.frequency": "frequency", "site.transmitter": "source", "site.conductivity": "ground"}
        kept = [name for path, name in names.items() if path not in changes] + _entered(document.project)
        document.edit(changes, f"Start from {start.label}")
        if kept:
            listed = " and ".join(filter(None, (", ".join(kept[:-1]), kept[-1])))
            self._page.announce(f"All tabs are set up as “{start.label}”, with your {listed}.")
