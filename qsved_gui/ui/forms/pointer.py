"""Keeps a form still under the pointer, although an edit may show or hide rows above it."""

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QScrollArea, QVBoxLayout, QWidget
from shiboken6 import isValid

# A change of size travels outwards by one level of widgets in each pass, and no form is deeper.
_LAYOUT_PASSES = 12


def finish_layouts() -> None:
    """Carries out all pending changes of layout at once."""
    for _ in range(_LAYOUT_PASSES):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)


class SteadyForm(QScrollArea):
    """A scrolling `column` of inputs, in which the control under the pointer (the anchor) keeps its place.

    When rows come or go, the form scrolls by as much. Where it cannot scroll that far, it gets blank room at
    its top or bottom, until the pointer leaves.
    """

    _shifted = Signal()
    _wanted = Signal(QWidget)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._content = QWidget()
        self.setWidget(self._content)
        self.column = QVBoxLayout(self._content)
        # The pointer's place in the viewport; None while the pointer is elsewhere.
        self._pointer: QPoint | None = None
        # The anchor and the widgets around it, any of which may move it.
        self._watched: list[QWidget] = []
        # Where the anchor's top is to stay, in the viewport.
        self._anchor_y = 0
        # Whether a layout may have moved the anchor, and it has yet to be put back.
        self._displaced = False
        # Queued, so that these come after the layout and before the painting.
        self._shifted.connect(self._put_back, Qt.ConnectionType.QueuedConnection)
        self._wanted.connect(self._scroll_to, Qt.ConnectionType.QueuedConnection)
        self.verticalScrollBar().rangeChanged.connect(self._note_shift)
        self.verticalScrollBar().valueChanged.connect(self._choose_anchor)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        # A press commits the entry that it takes the focus from, and may then open a list at once.
        application.focusChanged.connect(self._put_back)

    def bring_into_view(self, widget: QWidget) -> None:
        """Scrolls to `widget`, once the form has made room for it."""
        self._wanted.emit(widget)

    def _scroll_to(self, widget: QWidget) -> None:
        if not widget.isVisible():
            return
        finish_layouts()
        self._put_back()
        middle = widget.mapTo(self._content, widget.rect().center())
        self.ensureVisible(0, middle.y(), 0, widget.height() // 2 + 2)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.window().windowHandle().installEventFilter(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # With room kept for the scroll bar, its coming and going moves nothing sideways.
        self._content.setMaximumWidth(max(self.width() - self.verticalScrollBar().sizeHint().width(), 0))
        super().resizeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Notes when the anchor moves, and follows the pointer by the events of the native window."""
        kind = event.type()
        if watched.isWidgetType():
            if kind == QEvent.Type.Move and watched in self._watched:
                self._note_shift()
            return super().eventFilter(watched, event)
        if isinstance(event, QMouseEvent):
            self._put_back()
            if kind == QEvent.Type.MouseButtonPress or not event.buttons():
                self._point_at(self.viewport().mapFrom(self.window(), event.position().toPoint()))
        elif kind == QEvent.Type.Leave or (
            isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
        ):
            self._point_at(None)
        return False

    def let_go(self) -> None:
        """Gives up the anchor, as when another project or tab fills the form."""
        self._point_at(None)

    def _point_at(self, place: QPoint | None) -> None:
        if QApplication.activePopupWidget():  # one of the form's lists has the pointer for now
            return
        is_inside = place is not None and self.isVisible() and self.viewport().rect().contains(place)
        self._pointer, self._displaced = place if is_inside else None, False
        self._choose_anchor()
        if not is_inside:
            self._content.setContentsMargins(0, 0, 0, 0)

    def _choose_anchor(self) -> None:
        """Makes the widget under the pointer the anchor, and watches it and its parents for moves."""
        if self._displaced:
            return
        for widget in filter(isValid, self._watched):
            widget.removeEventFilter(self)
        self._watched = []
        under_pointer = None if self._pointer is None else self.viewport().childAt(self._pointer)
        while under_pointer is not None and under_pointer is not self._content:
            self._watched.append(under_pointer)
            under_pointer.installEventFilter(self)
            under_pointer = under_pointer.parentWidget()
        if self._watched:
            self._anchor_y = self._watched[0].mapTo(self.viewport(), QPoint()).y()

    def _note_shift(self) -> None:
        if self._watched and not self._displaced:
            self._displaced = True
            self._shifted.emit()

    def _put_back(self) -> None:
        """Scrolls the anchor back to `_anchor_y`, adding blank room where the form is too short for that."""
        if not self._displaced:
            return
        finish_layouts()
        if self._watched and isValid(anchor := self._watched[0]) and anchor.isVisible():
            blank = self._content.contentsMargins()
            # The scroll position that it takes without blank room. It may lie outside the bar's range.
            scroll = anchor.mapTo(self._content, QPoint()).y() - blank.top() - self._anchor_y
            height = self.column.totalHeightForWidth(self._content.width())
            if height < 0:  # nothing in it wraps
                height = self.column.totalMinimumSize().height()
            rows_height = height - blank.top() - blank.bottom()
            blank_above = max(-scroll, 0)
            blank_below = max(scroll + self.viewport().height() - rows_height, 0) if scroll > 0 else 0
            self._content.setContentsMargins(0, blank_above, 0, blank_below)
            finish_layouts()
            self.verticalScrollBar().setValue(anchor.mapTo(self._content, QPoint()).y() - self._anchor_y)
        self._displaced = False
        self._choose_anchor()


def bring_into_view(widget: QWidget) -> None:
    """Scrolls the form that holds `widget` to it."""
    holder = widget.parentWidget()
    while holder is not None and not isinstance(holder, SteadyForm):
        holder = holder.parentWidget()
    if holder is not None:
        holder.bring_into_view(widget)
