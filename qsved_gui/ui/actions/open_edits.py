"""What happens to a half-typed value when the project is saved, exported or closed."""

from PySide6.QtWidgets import QWidget

from qsved_gui.ui.dialogs import messages
from qsved_gui.ui.forms.editors import Entry
from qsved_gui.ui.forms.fields import take_in_edits
from qsved_gui.ui.state.document import Document


def may_go_on(window: QWidget, document: Document) -> bool:
    """Commits the open editor. If its text is refused, asks whether to go on without it."""
    editor = window.focusWidget()
    problem = take_in_edits(window, document)
    if not problem:
        return True
    agreed = messages.confirm(window, f"{problem.rstrip('.')}.\n\nGo on with the earlier value?")
    if agreed and isinstance(editor, Entry):
        editor.escaped.emit()
    return agreed
