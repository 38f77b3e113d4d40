"""What Survey and Fit offer while the site is still the paper's test case."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QMenu, QToolButton, QVBoxLayout

from qsved_gui.files import presets
from qsved_gui.files.presets import Preset
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.forms.option_bar import OptionBar
from qsved_gui.ui.state.document import Document

_GROUND = ("conductivity", "permittivity", "cover")


class StartingPoints(QFrame):
    example_wanted = Signal(object)

    def __init__(self, document: Document, *, for_fit: bool) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._document, self._for_fit, self._dismissed = document, for_fit, False
        self._text, row = plain_label(wrap=True), OptionBar(document)
        for start in presets.starting_points():
            button = tool_button(start.label, start.help)
            button.clicked.connect(partial(self._start_from, start))
            row.add_widgets(button)
        examples = tool_button("Examples", "Open a finished project")
        examples.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        examples.setMenu(menu := QMenu(examples))
        for path, title in presets.examples().items():
            menu.addAction(title, partial(self.example_wanted.emit, path))
        keep = tool_button("Keep this site", "Go on with the values in the form")
        keep.clicked.connect(partial(self._dismiss, True))
        row.add_widgets(examples)
        row.add_widgets(keep)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(3)
        layout.addWidget(self._text)
        layout.addWidget(row)
        document.changed.connect(self.refresh)
        document.replaced.connect(partial(self._dismiss, False))

    def refresh(self) -> None:
        project = self._document.project
        if self._for_fit:
            is_papers = presets.is_papers(project.site, *_GROUND) and not project.fit.free_permittivity
            text = f"The ground is still the paper's, so a fit takes εr = {project.site.permittivity:g}."
        else:
            is_papers = presets.is_papers(project.site, "frequency", "transmitter")
            text = "The source is still the paper's 1 A·m, which is no real transmitter."
        self._text.setText(f"{text} Enter your own, or start from:")
        self.setVisible(is_papers and not self._dismissed)

    def _dismiss(self, dismissed: bool, *_: object) -> None:
        self._dismissed = dismissed
        self.refresh()

    def _start_from(self, start: Preset, *_: object) -> None:
        """Readings have brought their own frequency and geometry, so they take the ground alone."""
        ground = {f"site.{name}": value for name, value in start.ground.items()}
        has_readings = self._for_fit and self._document.project.fit.readings
        self._document.edit(ground if has_readings else start.changes, f"Start from {start.label}")
