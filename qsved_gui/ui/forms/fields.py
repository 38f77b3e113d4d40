"""One parameter's widgets, kept in step with the document."""

import html
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QCheckBox, QLabel, QMainWindow, QWidget

from qsved_gui.inputs.parameters import Choice, Flag, Number, Parameter
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.towns import Town
from qsved_gui.ui.forms import scrubbing
from qsved_gui.ui.forms.bindings import Binding, Coordinate
from qsved_gui.ui.forms.editors import CellEntry, Entry, Picker, Slider, plain_label, problem_label
from qsved_gui.ui.forms.town_list import TownList, is_name
from qsved_gui.ui.state.document import Document

# How long the status bar names the town that was chosen.
_NOTICE_MS = 15_000


def tooltip(parameter: Parameter, *, steps: bool = True) -> str:
    """The help text and the range of an input. `steps` says whether its editor takes the arrow keys."""
    text = parameter.help
    if isinstance(parameter, Number):
        text += f" Range: {parameter.range_text}."
        if steps:
            text += " The arrow and page keys step the value."
    return f"<p>{html.escape(text)}</p>"  # as markup, so that Qt wraps it


class _Shown(NamedTuple):
    """What a field shows. The parameter is part of it, since a label or a range can change too."""

    parameter: Parameter
    value: Any


class Field(QObject):
    """The label, editor and error message of one input, which show the document's value and edit it.

    `binding` ties the field to a setting of the project, and says when the field applies.
    Its form must place `label`, `editor`, `extras` and `problem` before it calls `refresh`.
    """

    def __init__(self, document: Document, binding: Binding, editor: QWidget, form: QWidget) -> None:
        super().__init__(form)
        self.document, self.binding, self.editor = document, binding, editor
        self.parameter = binding.parameter(document.project)
        self.label: QLabel | None = None
        # Further widgets that show and hide with the editor, such as a slider.
        self.extras: list[QWidget] = []
        self.problem = problem_label()
        # None while the field is hidden.
        self._shown: _Shown | None = None
        self._needs_refresh = True
        # Whether the open view uses this input. If not, `refresh` hides the field. The sidebar sets it.
        self.counts = True
        editor.setObjectName(binding.path)
        document.changed.connect(self.refresh)
        document.replaced.connect(self.forget)

    @property
    def widgets(self) -> list[QWidget]:
        return [*([self.label] if self.label else []), self.editor, *self.extras]

    def make_label(self) -> QLabel:
        self.label = plain_label()
        self.label.setBuddy(self.editor)
        return self.label

    def forget(self) -> None:
        """Has the next `refresh` show the value anew, even if it is the same, in place of any typed text."""
        self._needs_refresh = True

    def revert(self) -> None:
        """Shows the document's value again, whatever was typed."""
        if self._shown:
            self.complain("")
            self._show(self._shown.value)

    def refresh(self) -> None:
        """Shows the document's value, or hides the field where it has no effect."""
        project, before, is_forced = self.document.project, self._shown, self._needs_refresh
        applies = self.counts and self.binding.applies(project)
        shown = _Shown(self.binding.parameter(project), self.binding.value(project)) if applies else None
        self._shown, self._needs_refresh = shown, False
        if shown == before and not is_forced:
            return
        self.complain("")
        was_visible = before is not None
        if is_forced or was_visible != applies:
            for widget in self.widgets:
                widget.setVisible(applies)
        if shown:
            self.parameter = shown.parameter
            if before is None or before.parameter != shown.parameter:
                self._describe()
            self._show(shown.value)

    def _describe(self) -> None:
        if self.label:
            self.label.setText(self.parameter.label)
        for widget in self.widgets:
            widget.setToolTip(tooltip(self.parameter))
            widget.setAccessibleName(self.parameter.label)

    def _show(self, value: Any) -> None:
        """Puts `value` into the editor."""
        raise NotImplementedError

    def complain(self, problem: str) -> None:
        """Shows why the entry was refused, or with an empty `problem` takes that down."""
        problem = problem.removeprefix(f"{self.parameter.label}: ")
        self.problem.setText(problem[:1].upper() + problem[1:])
        self.problem.setVisible(bool(problem))

    def _choose(self, value: Any) -> None:
        """Takes a value that was clicked. A refused one springs back, with the reason."""
        problem = ""
        try:
            self.document.edit(self.binding.changes(self.document.project, value), self.parameter.label)
        except InputError as error:
            problem = str(error)
        self.revert()
        self.complain(problem)


class ChoiceField(Field):
    """A drop-down list."""

    editor: Picker

    def __init__(self, document: Document, binding: Binding, form: QWidget) -> None:
        super().__init__(document, binding, Picker(), form)
        self.editor.activated.connect(self._picked)

    def _describe(self) -> None:
        super()._describe()
        assert isinstance(self.parameter, Choice)
        self.editor.offer(dict(self.parameter.options))

    def _show(self, value: Any) -> None:
        self.editor.choose(value)

    def _picked(self) -> None:
        self._choose(self.editor.currentData())


class FlagField(Field):
    """A check box."""

    editor: QCheckBox

    def __init__(self, document: Document, binding: Binding, form: QWidget) -> None:
        super().__init__(document, binding, QCheckBox(), form)
        self.editor.setText(self.parameter.label)
        self.editor.clicked.connect(self._clicked)

    def _show(self, value: Any) -> None:
        self.editor.setChecked(value)

    def _clicked(self) -> None:
        self._choose(self.editor.isChecked())


class TypedField(Field):
    """A text entry. Its value counts on Enter or on leaving the field; an invalid one stays, marked."""

    editor: Entry

    def __init__(self, document: Document, binding: Binding, form: QWidget, characters: float = 10) -> None:
        super().__init__(document, binding, Entry(characters), form)
        # A token for the present drag or key press: edits with the same token are one undo step.
        self._gesture = object()
        # The value that was typed last, and its unit. The field keeps that unit until the value changes.
        self._last_typed: _Shown | None = None
        self._kept_unit = ""
        self._slider: Slider | None = None
        self.editor.editingFinished.connect(self.commit)
        self.editor.escaped.connect(self.revert)
        self.editor.stepped.connect(self._step)
        self.editor.stepping_ended.connect(self._end_gesture)

    def make_slider(self) -> Slider:
        self._slider = Slider()
        self._slider.valueChanged.connect(self._slide)
        self._slider.sliderReleased.connect(self._end_gesture)
        self.extras.append(self._slider)
        return self._slider

    def _show(self, value: Any) -> None:
        assert self._shown
        if self._shown != self._last_typed:
            self._last_typed, self._kept_unit = None, ""
        self.parameter = self._shown.parameter
        if self._kept_unit and isinstance(self.parameter, Number):
            self.parameter = replace(self.parameter, kept_unit=self._kept_unit)
        self.editor.show_text(self.parameter.typed(value))
        self.editor.setPlaceholderText(self.parameter.placeholder(value))
        if self._slider and isinstance(self.parameter, Number) and not self._slider.isSliderDown():
            self._slider.blockSignals(True)
            self._slider.setValue(scrubbing.slider_position(self.parameter, value))
            self._slider.blockSignals(False)

    def complain(self, problem: str) -> None:
        super().complain(problem)
        self.editor.mark(self.problem.text())

    def _typed_changes(self) -> dict[str, Any]:
        return self.binding.typed_changes(self.document.project, self.editor.text(), self.parameter)

    def commit(self) -> None:
        """Takes the typed text into the project, or marks it with the reason why not."""
        # Text that was only looked at must not round the value to the digits shown.
        if not self._shown or (
            self.editor.text() == self.parameter.typed(self._shown.value) and not self.editor.isModified()
        ):
            self.complain("")
            return
        try:
            changes = self._typed_changes()
            unit = self.parameter.unit_to_keep(self.editor.text(), self._shown.value)
            if not self._commit_with_refused(changes):
                self.document.edit(changes, self.parameter.label)
        except InputError as error:
            self.complain(str(error))
        else:
            self._last_typed, self._kept_unit = self._shown, unit
            self.revert()

    def _commit_with_refused(self, changes: dict[str, Any]) -> bool:
        """Tries `changes` together with a neighbour's refused entry, and returns whether they were taken.

        The two may fit now, as when a new start was typed before its end.
        """
        form = self.parent()
        for other in form.findChildren(TypedField) if form else ():
            if other is not self and other.editor.invalid:
                try:
                    self.document.edit(other._typed_changes() | changes, self.parameter.label)
                except InputError:
                    continue
                return True
        return False

    def _scrub(self, value: float) -> None:
        """Takes a value from the slider or the arrow keys. One gesture of these is one undo step."""
        self.editor.show_text(self.parameter.format(value))
        try:
            changes = self.binding.changes(self.document.project, value)
            self.document.scrub(changes, self.parameter.label, self._gesture)
        except InputError as error:
            self.complain(str(error))
        else:
            self.complain("")

    def _slide(self, position: int) -> None:
        assert isinstance(self.parameter, Number) and self._slider
        self._scrub(scrubbing.slider_value(self.parameter, position))
        if not self._slider.isSliderDown():
            self._end_gesture()

    def _step(self, direction: int, large: bool) -> None:
        if isinstance(self.parameter, Number):
            value = self.binding.value(self.document.project)
            with suppress(InputError):
                value = self.parameter.parse_entry(self.editor.text(), value)
            if value is not None:
                self._scrub(scrubbing.stepped(self.parameter, value, direction, large=large))

    def _end_gesture(self) -> None:
        """Applies the value that a drag holds back, and lets the next edit start a new undo step."""
        self.document.settle()
        self._gesture = object()


class CoordinateField(TypedField):
    """The transmitter's latitude or longitude. A town's name in it offers that town's position."""

    def __init__(self, document: Document, binding: Binding, form: QWidget, characters: float) -> None:
        super().__init__(document, binding, form, characters)
        self._towns: TownList | None = None
        self.editor.textEdited.connect(self._offer_towns)

    def _offer_towns(self) -> None:
        if self._towns is None and is_name(self.editor.text()):
            self._towns = TownList(self.editor)
            self._towns.chosen.connect(self._take_town)
            self._towns.refused.connect(self.complain)
        if self._towns is not None:
            self._towns.follow_text()

    def commit(self) -> None:
        """A name is taken only from the list, since many towns share theirs."""
        if not is_name(self.editor.text()):
            super().commit()
        elif self._towns is None or not self._towns.is_taking:
            self.complain("type degrees, or a town's name and choose it from the list")

    def _take_town(self, town: Town) -> None:
        try:
            self.document.edit(
                dict(zip(Coordinate.PATHS, (town.latitude, town.longitude), strict=True)), "Position"
            )
        except InputError as error:
            self.complain(str(error))
            return
        self.revert()
        window = self.editor.window()
        if isinstance(window, QMainWindow):
            window.statusBar().showMessage(
                f"The transmitter is at the middle of {town.full_name}.", _NOTICE_MS
            )


def make_field(document: Document, binding: Binding | str, form: QWidget, characters: float = 10) -> Field:
    """Builds the kind of field that suits a binding, or the setting at a path.

    `form` becomes the field's parent. `characters` is the width of a text entry.
    """
    if isinstance(binding, str):
        binding = Coordinate(binding) if binding in Coordinate.PATHS else Binding(binding)
    parameter = binding.parameter(document.project)
    if isinstance(binding, Coordinate):
        return CoordinateField(document, binding, form, characters)
    if isinstance(parameter, Choice):
        return ChoiceField(document, binding, form)
    if isinstance(parameter, Flag):
        return FlagField(document, binding, form)
    return TypedField(document, binding, form, characters)


def take_in_edits(window: QWidget, document: Document) -> str:
    """Commits a half-typed field or table cell, and the value that a drag holds back.

    A shortcut such as Ctrl+S leaves the focus where it is, so none of them would commit by itself.
    Returns the reason if the text was refused, and otherwise an empty string.
    """
    editor, problem = window.focusWidget(), ""
    if isinstance(editor, Entry) and editor.isModified():
        editor.editingFinished.emit()
        if editor.invalid:
            problem = f"{editor.accessibleName()}: {editor.accessibleDescription()}"
    elif isinstance(editor, CellEntry):
        editor.commit_wanted.emit()
        problem = editor.problem
    document.settle()
    return problem
