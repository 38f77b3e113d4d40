"""The manual under F1, and the About box."""

import re

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QTextCursor

from qsved_gui.ui.dialogs import help_window
from qsved_gui.ui.dialogs.help_window import HelpWindow
from tests.ui.driver import wait_for

FILLER = "\n\nA paragraph." * 80
PAGES = {
    "index.md": f"# Start\n\n[Down](#far-below-qsved-fit) or [Across](tasks.md#second-task){FILLER}"
    f"\n\n## Far below: `qsved fit`{FILLER}",
    "tasks.md": f"# Tasks{FILLER}\n\n## Second task\n\nA **skin** depth.{FILLER}",
}


def open_manual(app):
    app.click("site.frequency")
    app.keys("F1")
    viewer = app.window.findChild(HelpWindow)
    wait_for(viewer.isActiveWindow)
    return viewer


@pytest.fixture
def viewer(app, tmp_path, monkeypatch):
    for name, text in PAGES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.setattr(help_window, "manual_folder", lambda: tmp_path)
    return open_manual(app)


def top_lines(browser):
    cursor = browser.cursorForPosition(QPoint(30, 2))
    return [cursor.block().text(), cursor.block().next().text()]


def click_link(app, browser, text):
    cursor = browser.document().find(text)
    cursor.setPosition(cursor.selectionStart() + 2)
    app.click(browser.viewport(), browser.cursorRect(cursor).center())


def test_links_lead_to_their_sections_and_back(app, viewer):
    browser = viewer.browser
    assert not app.control("Back").isEnabled()
    click_link(app, browser, "Down")
    assert "Far below: qsved fit" in top_lines(browser)
    app.click("Back")
    assert "Start" in top_lines(browser)
    click_link(app, browser, "Across")
    assert "Second task" in top_lines(browser)
    app.keys("Alt+Left")
    assert "Start" in top_lines(browser)
    app.keys("Alt+Right")
    assert "Second task" in top_lines(browser)


def test_find_goes_through_all_pages_and_esc_closes(app, viewer):
    app.keys("Ctrl+F")
    app.write("SKIN depth")
    app.keys("Return")
    assert (viewer.browser.page.name, viewer.browser.textCursor().selectedText()) == (
        "tasks.md",
        "skin depth",
    )
    assert viewer.browser.viewport().rect().contains(viewer.browser.cursorRect())
    app.write("s")
    app.keys("Return")
    assert viewer._verdict.text() == "Not found"
    app.keys("Esc")
    assert not viewer.isVisible() and app.window.isVisible()


def link_targets(browser):
    cursor, names = QTextCursor(browser.document()), set()
    while cursor.movePosition(QTextCursor.MoveOperation.NextBlock) or cursor.movePosition(
        QTextCursor.MoveOperation.Start
    ):
        inside = QTextCursor(cursor)
        inside.movePosition(QTextCursor.MoveOperation.NextCharacter)
        names.update(inside.charFormat().anchorNames())
        if cursor.atStart():
            break
    return names


def test_every_link_of_the_manual_leads_somewhere_in_it(app):
    browser, folder = open_manual(app).browser, help_window.manual_folder()
    assert browser.page == folder / "index.md"
    sections = {}
    for page in folder.glob("*.md"):
        browser.open_page(page)
        sections[page] = {"", *link_targets(browser)}
    broken = []
    for page in sections:
        for name, section in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = (folder / name).resolve() if name else page
            if not (target.is_file() and folder in target.parents and section in sections.get(target, {""})):
                broken.append(f"{page.name}: {name}#{section}")
    assert not broken


def test_the_about_box_names_the_coastlines_licence(app):
    app.menu("Help", "About QSVED")
    [text] = app.messages()
    assert re.search("coastline is GSHHG.*LGPL 3", text) and "PROJ" in text
