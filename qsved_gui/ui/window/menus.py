"""The menu bar and its shortcuts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QWidget

from qsved_gui.files import presets
from qsved_gui.ui.actions.export_kinds import EXPORTS
from qsved_gui.ui.actions.exporter import Exporter
from qsved_gui.ui.actions.projects import ProjectActions
from qsved_gui.ui.dialogs import about
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document
from qsved_gui.ui.state.preferences import Preferences
from qsved_gui.ui.tabs.workspace import TABS, Workspace
from qsved_gui.ui.window.theme_switch import THEME_CHOICES, ThemeSwitch

Standard = QKeySequence.StandardKey


class Window(Protocol):
    """What the menus act on."""

    document: Document
    workspace: Workspace
    projects: ProjectActions
    exporter: Exporter
    theme: ThemeSwitch
    show_inputs: QAction

    def choose_project(self) -> None: ...
    def open_project(self, path: Path) -> None: ...
    def open_example(self, path: Path) -> None: ...
    def start_import(self, way: str) -> None: ...
    def focus_next_pane(self) -> None: ...
    def cancel(self) -> None: ...
    def close(self) -> bool: ...


def _bind(action: QAction, *keys: Standard | str) -> QAction:
    """Gives `action` all of `keys`: standard ones as the platform binds them, and texts such as "F1"."""
    sequences: list[QKeySequence] = []
    for key in filter(None, keys):
        sequences += QKeySequence.keyBindings(key) if isinstance(key, Standard) else [QKeySequence(key)]
    # Qt takes a shortcut that is given twice for an ambiguous one.
    distinct = {sequence.toString(): sequence for sequence in sequences}
    action.setShortcuts(list(distinct.values()))
    return action


def _add(menu: QMenu, text: str, slot: Callable[[], object], *keys: Standard | str) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda: slot())  # without the `checked` argument
    return _bind(action, *keys)


def build_menus(bar: QMenuBar, window: Window) -> None:
    """Fills `bar` with File, Edit, View and Help."""
    _fill_file_menu(bar.addMenu("&File"), window)
    _fill_edit_menu(bar.addMenu("&Edit"), window)
    _fill_view_menu(bar.addMenu("&View"), window)
    menu = bar.addMenu("&Help")
    _add(menu, "&Manual", partial(_show_manual, bar.window()), Standard.HelpContents, "F1")
    _add(menu, "&Sign Convention", partial(about.show_convention, bar.window()))
    _add(menu, "&About QSVED", partial(about.show_about, bar.window()))


def _show_manual(window: QWidget) -> None:
    from qsved_gui.ui.dialogs.help_window import show_manual  # the first plot should not wait for it

    show_manual(window)


def _fill_file_menu(menu: QMenu, window: Window) -> None:
    projects = window.projects
    _add(menu, "&New", projects.new, Standard.New)
    _add(menu, "&Open…", window.choose_project, Standard.Open)
    recent, examples = menu.addMenu("Open &Recent"), menu.addMenu("E&xamples")
    for path, title in presets.examples().items():
        _add(examples, title, partial(window.open_example, path))
    recover = _add(menu, "Recover &Unsaved Work", projects.recover)
    menu.addSeparator()
    _add(menu, "&Save", projects.save, Standard.Save)
    _add(menu, "Save &As…", projects.save_as, Standard.SaveAs, "Ctrl+Shift+S")
    menu.addSeparator()
    _add(menu, "&Import Readings…", partial(window.start_import, "choose_file"), "Ctrl+I")
    export = menu.addMenu("&Export")
    exports = {
        kind: _add(export, kind.menu_text, partial(window.exporter.ask_and_export, key), kind.shortcut)
        for key, kind in EXPORTS.items()
    }
    menu.addSeparator()
    _add(menu, "&Quit", window.close, Standard.Quit, "Ctrl+Q")

    def list_files() -> None:
        recent.clear()
        for path in Preferences().recent_files:
            _add(recent, str(path).replace("&", "&&"), partial(window.open_project, path))
        recent.setEnabled(not recent.isEmpty())
        recover.setEnabled(bool(projects.recovery.orphans()))

    def offer_exports() -> None:
        for kind, action in exports.items():
            action.setEnabled(kind.is_offered_on(window.workspace.tab_name))

    menu.aboutToShow.connect(list_files)
    window.workspace.currentChanged.connect(offer_exports)
    offer_exports()


def _fill_edit_menu(menu: QMenu, window: Window) -> None:
    history = window.document.history
    menu.addAction(_bind(history.createUndoAction(menu, "&Undo"), Standard.Undo))
    menu.addAction(_bind(history.createRedoAction(menu, "&Redo"), Standard.Redo, "Ctrl+Shift+Z", "Ctrl+Y"))
    menu.addSeparator()
    _add(menu, "&Copy Chart", window.exporter.copy_picture, Standard.Copy, "Ctrl+Shift+C")
    _add(menu, "&Paste Readings", partial(window.start_import, "paste"), Standard.Paste, "Ctrl+Shift+V")


def _fill_view_menu(menu: QMenu, window: Window) -> None:
    workspace = window.workspace

    def after_edits(action: Callable[[], object]) -> None:
        """Commits a half-typed value, and then calls `action`."""
        take_in_edits(workspace.window(), window.document)
        action()

    for number, name in enumerate(TABS, 1):
        _add(
            menu,
            f"&{number} {name}",
            partial(after_edits, partial(workspace.show_tab, name)),
            f"Ctrl+{number}",
        )
    menu.addSeparator()
    menu.addAction(window.show_inputs)
    _add(menu, "&Next Pane", window.focus_next_pane, "F6")
    _add(menu, "&Pin or Unpin Curves", lambda: workspace.page().toggle_pin(), "Ctrl+K")
    _add(menu, "Reset &Zoom", lambda: workspace.page().chart.reset_zoom(), "Ctrl+0")
    _add(menu, "&Streets…", workspace.edit_streets)
    menu.addSeparator()
    _add(menu, "Compute &Again", partial(after_edits, workspace.recompute), "F5")
    _add(menu, "&Cancel Computation", window.cancel, "Esc")
    menu.addSeparator()
    themes = menu.addMenu("&Theme")
    group = QActionGroup(themes)

    def choose(choice: str) -> None:
        window.theme.choose(choice)
        Preferences().set("theme", choice)

    for choice, text in THEME_CHOICES.items():
        action = group.addAction(_add(themes, text, partial(choose, choice)))
        action.setCheckable(True)
        action.setChecked(choice == window.theme.choice)
