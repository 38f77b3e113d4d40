"""Checks every view at one screen size: `python -m tests.ui.layout_check WIDTH HEIGHT SCALE [FOLDER]`.

With a folder, also saves a screenshot of each view in both themes. Qt takes its scale only at the start,
hence a process of its own.
"""

import os
import sys
from itertools import combinations

from tests.real_window import real_window


def check_controls(window, area):
    from PySide6.QtCore import QPoint, QRect
    from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QSlider, QWidget

    kinds = QAbstractButton | QComboBox | QLabel | QLineEdit | QSlider
    controls = [
        each for each in area.widget().findChildren(QWidget) if isinstance(each, kinds) and each.isVisible()
    ]
    assert area.horizontalScrollBar().maximum() == 0, "it scrolls sideways"
    boxes = {each: QRect(each.mapTo(area.widget(), QPoint()), each.size()) for each in controls}
    for first, second in combinations(controls, 2):
        assert not boxes[first].intersects(boxes[second]), (
            f"{first.accessibleName()} overlaps {second.accessibleName()}"
        )
    for control in controls:
        if isinstance(control, QAbstractButton | QLabel) and not getattr(control, "wordWrap", bool)():
            assert control.width() >= control.sizeHint().width(), f"{control.text()} is clipped"
        area.ensureVisible(boxes[control].center().x(), boxes[control].center().y(), 0, control.height())
        corners = [control.mapTo(window, corner) for corner in (QPoint(), control.rect().bottomRight())]
        assert all(map(window.rect().contains, corners)), f"{control.accessibleName()} is out of reach"
    area.verticalScrollBar().setValue(0)


def main(width, height, scale, folder=None):
    os.environ["QT_SCALE_FACTOR"] = scale
    with real_window((int(width), int(height))) as app:
        from tests.ui.driver import example, spin

        window = app.window
        screen = window.screen().size()
        window.resize(screen)
        app.open_example("permafrost")
        window.open_path(example("synthetic-readings"))
        app.settle()
        window.notice.hide()
        for theme in ("light", "dark") if folder else ("light",):
            window.theme.choose(theme)
            for tab, view in app.every_view():
                app.settle()
                for inputs in (
                    (False, True) if not window.sidebar.isVisible() or not app.page.isVisible() else (True,)
                ):
                    window.show_inputs.setChecked(inputs)
                    spin(60)
                    assert window.size() == screen, "the window is larger than the screen"
                    for area in (window.sidebar, app.page):
                        if area.isVisible():
                            check_controls(window, area)
                    if folder:
                        name = "-".join(
                            (width, scale, theme, tab, view or "", "" if app.page.isVisible() else "inputs")
                        )
                        window.grab().save(f"{folder}/{name}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
