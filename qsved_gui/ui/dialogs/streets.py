"""The dialog that turns streets on and off, and edits the list of tile servers."""

import threading
from dataclasses import asdict
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from qsved_gui.files.geo.mercator import DEEPEST_ZOOM
from qsved_gui.files.streets.servers import OPENSTREETMAP, StreetChoice, TileServer
from qsved_gui.physics.errors import InputError
from qsved_gui.ui.dialogs.import_preview import StatusArea
from qsved_gui.ui.forms.editors import plain_label, tool_button
from qsved_gui.ui.state.streets import Streets

_PRIVACY = (
    "The server then learns which area is shown, and your network address. Opening a project sends nothing: "
    "its streets are fetched once you move the map or the transmitter, or click “Load streets”."
)


class _Draft(NamedTuple):
    """A `TileServer` as it has been typed so far."""

    name: str = "New server"
    template: str = ""
    attribution: str = ""
    greatest_zoom: int = OPENSTREETMAP.greatest_zoom


class StreetsDialog(QDialog):
    """Shows one server of the list at a time. One of them at most is turned on."""

    def __init__(self, streets: Streets, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Streets")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._streets = streets
        servers, chosen = streets.choice
        self._drafts = [_Draft(**asdict(server)) for server in servers]
        # The index of the one that is turned on.
        self._chosen = servers.index(chosen) if chosen else None
        self._turned_on = QCheckBox("&Show streets from this server")
        self._list = QComboBox()
        self._list.setAccessibleName("Server")
        self._list.addItems([server.name for server in servers])
        self._list.setCurrentIndex(self._chosen or 0)
        self._add = tool_button("Add", "Add a server to the list")
        self._remove = tool_button("Remove", "Take this server off the list")
        self._name, self._attribution = QLineEdit(), QLineEdit(placeholderText="Printed on the map")
        self._template = QLineEdit(placeholderText="https://example.org/{z}/{x}/{y}.png")
        self._zoom = QSpinBox(maximum=DEEPEST_ZOOM)
        self.status = StatusArea()
        self._lay_out()
        self._show_server()
        self._list.currentIndexChanged.connect(self._show_server)
        self._turned_on.clicked.connect(self._turn)
        self._add.clicked.connect(self._add_server)
        self._remove.clicked.connect(self._remove_server)
        for entry in (self._name, self._template, self._attribution):
            entry.textEdited.connect(self._keep_draft)
        self._zoom.valueChanged.connect(self._keep_draft)

    def _lay_out(self) -> None:
        servers = QHBoxLayout()
        servers.addWidget(self._list, 1)
        servers.addWidget(self._add)
        servers.addWidget(self._remove)
        form = QFormLayout()
        form.addRow("Server", servers)
        entries = {
            "&Name": self._name,
            "&URL template": self._template,
            "A&ttribution": self._attribution,
            "Greatest &zoom": self._zoom,
        }
        for label, entry in entries.items():
            entry.setAccessibleName(label.replace("&", ""))
            form.addRow(label, entry)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        empty = buttons.addButton("&Empty the Cache", QDialogButtonBox.ButtonRole.ResetRole)
        empty.clicked.connect(self._empty_cache)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        for widget in (self._turned_on, plain_label(_PRIVACY, wrap=True), self.status, buttons):
            layout.addWidget(widget)
        self.setMinimumWidth(36 * self.fontMetrics().height())

    def _show_server(self) -> None:
        draft = self._drafts[self._list.currentIndex()] if self._drafts else _Draft(name="")
        texts = {self._name: draft.name, self._template: draft.template, self._attribution: draft.attribution}
        for entry, text in texts.items():
            entry.setText(text)
            entry.setCursorPosition(0)
        self._zoom.setValue(draft.greatest_zoom)
        self._turned_on.setChecked(self._chosen == self._list.currentIndex())
        for control in (*texts, self._zoom, self._remove, self._turned_on):
            control.setEnabled(bool(self._drafts))

    def _keep_draft(self) -> None:
        if self._drafts:
            name, template, attribution = (
                entry.text().strip() for entry in (self._name, self._template, self._attribution)
            )
            self._drafts[self._list.currentIndex()] = _Draft(name, template, attribution, self._zoom.value())
            self._list.setItemText(self._list.currentIndex(), name)

    def _turn(self, on: bool) -> None:
        self._chosen = self._list.currentIndex() if on else None

    def _add_server(self) -> None:
        self._drafts.append(_Draft())
        self._list.addItem(self._drafts[-1].name)
        self._list.setCurrentIndex(len(self._drafts) - 1)
        self._name.selectAll()
        self._name.setFocus()

    def _remove_server(self) -> None:
        index = self._list.currentIndex()
        if self._chosen is not None and self._chosen >= index:
            self._chosen = None if self._chosen == index else self._chosen - 1
        del self._drafts[index]
        with QSignalBlocker(self._list):  # in between, it names rows that are gone
            self._list.removeItem(index)
        self._show_server()

    def _empty_cache(self) -> None:
        threading.Thread(target=self._streets.cache.empty).start()
        self.status.show_news("The cached streets of all servers are being deleted.")

    def accept(self) -> None:
        servers = []
        for index, draft in enumerate(self._drafts):
            try:
                servers.append(TileServer(*draft))
            except InputError as error:
                self._list.setCurrentIndex(index)
                self.status.show_problem(str(error))
                return
        chosen = None if self._chosen is None else servers[self._chosen]
        self._streets.choose(StreetChoice(servers, chosen))
        super().accept()
