"""Nothing moves under the pointer, and what is added comes into view."""

import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import QCheckBox

from qsved_gui.inputs.map_ground import Zone
from qsved_gui.inputs.shapes import Shape
from qsved_gui.inputs.towers import Tower
from qsved_gui.ui.forms.form_group import FormGroup
from tests.ui import hands
from tests.ui.driver import spin


def place(widget):
    hands.lay_out()
    return QRect(widget.mapTo(widget.window(), QPoint()), widget.size())


def point_at(app, target):
    hands.hover(widget := app.reveal(target))
    return widget, place(widget)


@pytest.mark.parametrize("height", [720, 1400], ids=["scrolling", "not scrolling"])
def test_rows_that_come_and_go_leave_the_control_under_the_pointer_in_place(app, height):
    app.window.resize(1280, height)
    # A height brings up the sketch of the ground, above; a refused entry its complaint.
    for text in ("5 m", "0", "nonsense", "0"):
        app.type("site.source_height", text, then=None)
        widget, before = point_at(app, "sweep.points")
        app.click(widget)
        assert place(widget) == before and widget.hasFocus()


def test_the_blank_room_goes_with_the_pointer(app):
    first = app.field("Preset").editor
    top = place(first).top()
    app.edit(site__source_height=5.0)
    app.type("site.source_height", "0")
    assert place(first).top() > top
    hands.hover(app.page.chart)
    assert place(first).top() == top


def test_a_click_on_the_coastline_counts_after_a_half_typed_longitude(app):
    app.window.resize(1280, 720)
    app.edit(site__latitude=46.17, site__transmitter__given_as="power")
    app.show("Survey", "stations")
    box = app.reveal("site.map_ground.coastline")
    was_checked = box.isChecked()
    app.type("site.longitude", "-123.83", then=None)
    _, before = point_at(app, box)
    app.click(box)
    assert app.project.site.longitude == -123.83 and box.isChecked() != was_checked
    assert place(box) == before


def test_a_header_stays_while_its_group_folds_at_the_end_of_the_form(app):
    app.window.resize(1280, 600)
    bar = app.window.sidebar.verticalScrollBar()
    last = max(app.window.sidebar.findChildren(FormGroup), key=lambda group: group.isVisible() * group.y())
    hands.lay_out()
    bar.setValue(bar.maximum())
    header, before = point_at(app, last.header)
    app.click(header)
    assert not header.isChecked() and place(header) == before


def test_a_complaint_in_the_option_bar_moves_nothing(app):
    pin, chart = app.control("Pin"), app.page.chart
    before = place(pin), place(chart)
    field = app.type("comparison.tolerance", "a great deal")
    assert field.problem.isVisible() and (place(pin), place(chart)) == before


def test_more_stays_where_it_was_clicked(app):
    app.window.resize(1024, 600)
    spin(30)
    more, before = point_at(app, "More")
    app.click(more)
    assert more.isChecked() and place(more) == before


def test_a_notice_moves_nothing_and_can_be_read_whole(app):
    watched = (app.window.workspace.tabBar(), app.page.chart, app.field("Preset").editor)
    before = app.window.size(), [place(widget) for widget in watched]
    app.window.notice.post(text := "A long <b>notice</b>. " * 40)
    assert (app.window.size(), [place(widget) for widget in watched]) == before
    app.click("Read all")
    assert app.messages() == [text]
    app.click("Dismiss")
    assert not app.window.notice.isVisible()


def test_a_notice_stays_with_its_tab(app):
    app.window.notice.post("News")
    app.window.workspace.show_tab("Fields")  # as an import does
    spin()
    assert app.window.notice.isVisible()
    app.show("Accuracy")
    assert not app.window.notice.isVisible()


def shows_last_row(view):
    hands.lay_out()
    cell = view.visualRect(view.model().index(view.model().rowCount() - 1, 0))
    return hands.widget_under(view.viewport(), cell.center()) is view.viewport()


def test_a_new_zone_scrolls_into_view(app):
    app.window.resize(1280, 720)
    app.show("Survey", "stations")
    app.reveal("Draw zone")
    hands.hover(app.page.chart)
    app.window.sidebar.verticalScrollBar().setValue(0)
    zone = Zone(name="Marsh", shape=Shape.of([[(-123.0, 46.0), (-123.0, 46.1), (-123.1, 46.1)]]))
    app.edit(site__map_ground__zones=(zone,))
    assert shows_last_row(app.control("site.map_ground.zones"))


def test_the_newest_of_many_towers_is_in_view(app):
    app.window.resize(1280, 720)
    app.edit(site__transmitter__given_as="power", site__transmitter__towers=(Tower(),) * 8, sweep__points=2)
    app.click("Add tower")
    assert shows_last_row(app.control("site.transmitter.towers"))


def luminance(colour):
    """As WCAG 2 defines it."""
    red, green, blue = (
        share / 12.92 if share <= 0.04045 else ((share + 0.055) / 1.055) ** 2.4
        for share in colour.getRgbF()[:3]
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_an_unticked_box_stands_out(app, theme):
    app.window.theme.choose(theme)
    box = next(box for box in app.page.findChildren(QCheckBox) if box.isVisible() and not box.isChecked())
    area, picture = place(box), app.window.grab().toImage()
    app.window.theme.choose("system")
    across = [luminance(picture.pixelColor(x, area.center().y())) for x in range(area.x() - 2, area.x() + 12)]
    assert (max(across) + 0.05) / (min(across) + 0.05) >= 3
