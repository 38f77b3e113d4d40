"""Importing in the window. All readings are synthetic."""

import time
from pathlib import Path

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, QStandardPaths, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QProgressDialog, QPushButton

from qsved_gui.files import home as qt_free
from qsved_gui.files.tables.answers import Settled, remember
from qsved_gui.files.tables.kinds import TERRAIN
from qsved_gui.studies.jobs import Progress
from qsved_gui.ui.dialogs.terrain import TerrainDialog
from tests.files.importing import workbook
from tests.files.test_layouts import DA, DB, LOGS, QUESTIONS, SAMPLES, H, cells, log_and_track, long_track
from tests.files.test_terrain import RIDGE, TRACK, assert_ridge, gpx, table


def pick(app, row, column, key):
    app.pick(app.window.importer.preview.table.cellWidget(row, column), key)
    app.settle()


def enter(app, entry, text):
    app.click(entry)
    app.write(text)
    app.settle()


def places(preview):
    """Where each control of the preview is, on the screen."""
    table = preview.table
    pickers = [table.cellWidget(row, column) for row in (0, 1) for column in range(table.columnCount())]
    controls = [table, *pickers, *preview.entries.values(), preview.mark, preview.keep, preview.import_button]
    return [(control.mapToGlobal(QPoint()), control.size()) for control in controls]


def opened(app, path, text=None):
    if text:
        path.write_text(text, encoding="utf-8")
    app.window.open_path(path)
    app.settle()
    return app.window.importer.preview


def accept(app, preview):
    app.settle()
    assert preview.import_button.isEnabled(), preview.status.text()
    app.click(preview.import_button)
    app.settle()
    return app.project.fit.readings


def drop(app, paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    app.window.dropEvent(
        QDropEvent(
            QPointF(9, 9),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    app.settle()


def test_unclear_columns_are_settled_in_the_preview(app):
    QGuiApplication.clipboard().setText("Distance\tFoo\n" + DA.replace(",", "\t") + "17\tn/a\n")
    app.window.start_import("paste")
    app.settle()
    QGuiApplication.clipboard().clear()
    preview = app.window.importer.preview
    assert preview.isVisible() and not preview.import_button.isEnabled() and not app.project.fit.readings
    before = places(preview)
    for answer in ((1, 0, "km"), (0, 1, "reading"), (1, 1, "mV/m")):
        pick(app, *answer)
        assert places(preview) == before
    assert not preview.import_button.isEnabled()  # the form's frequency is not taken on trust
    enter(app, preview.entries["frequency"], "1000")
    assert places(preview) == before
    accept(app, preview)
    assert not app.messages()
    assert app.settle().result.overall.conductivity.value == pytest.approx(5e-3, rel=0.1)
    notice = app.window.notice.label.text()
    assert "Line 11 is skipped" in notice and "“Foo” as reading in mV/m" in notice
    app.document.history.undo()
    assert not app.project.fit.readings and app.project.site.frequency == 1e5


def test_answers_serve_the_next_file_and_the_command_until_they_are_forgotten(app, tmp_path, qsved):
    text = "1 MHz\n" + QUESTIONS["two readings"][0]
    preview = opened(app, tmp_path / "a.csv", text)
    assert [preview.table.cellWidget(0, column).currentText() for column in (1, 2)] == ["Choose…"] * 2
    pick(app, 0, 2, "reading")
    assert accept(app, preview).value[0] == 0.597
    assert opened(app, tmp_path / "b.csv", text.replace("597", "600")) is None
    assert app.project.fit.readings.value[0] == 0.6 and "remembered" in app.window.notice.label.text()
    qsved("fit b.csv --permittivity 15")
    app.window.start_import("review")
    preview = app.window.importer.preview
    app.click(preview.forget_button)
    app.settle()
    assert not preview.import_button.isEnabled()
    qsved("fit b.csv --permittivity 15", status=2)


def test_answers_are_not_kept_against_the_users_wish(app, tmp_path):
    preview = opened(app, tmp_path / "a.csv", "1 MHz\n" + QUESTIONS["a setup"][0])
    pick(app, 0, 2, "pattern")
    app.click(preview.keep)
    assert set(accept(app, preview).pattern) == {"A", "B"}
    assert opened(app, tmp_path / "a.csv") is not None


def test_one_unit_serves_all_radials(app, tmp_path):
    preview = opened(app, tmp_path / "a.csv", "1 MHz\n" + QUESTIONS["bearings without a unit"][0])
    pick(app, 1, 2, "mV/m")
    assert len(accept(app, preview).radials.names) == 3


def test_a_contradiction_is_settled_by_leaving_the_column_out(app):
    app.edit(site__latitude=41.2, site__longitude=-98.4)
    preview = opened(app, SAMPLES / "odometer.csv")
    enter(app, preview.entries["frequency"], "1 MHz")
    assert "contradict the positions" in preview.status.text()
    pick(app, 0, 3, "")
    assert accept(app, preview).located((41.2, -98.4)).distance[0] == pytest.approx(500, abs=1)


def test_a_worksheet_is_chosen(app, tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", Raw=cells(f"f: 1 MHz\n{H}\n{DA}"), Final=cells(f"f: 1 MHz\n{H}\n{DB}")
    )
    preview = opened(app, path)
    assert not preview.import_button.isEnabled()
    app.pick(preview.worksheet, "all")
    app.settle()
    assert preview.shown.count() == 2
    app.pick(preview.worksheet, "Final")
    assert accept(app, preview).value[0] == 0.521


def test_several_files_are_dropped_or_chosen(app, tmp_path, monkeypatch):
    paths = [tmp_path / "north.csv", tmp_path / "south.csv"]
    for path, data in zip(paths, (DA, DB), strict=True):
        path.write_text(f"1 MHz\n{H}\n{data}")
    drop(app, [*paths, tmp_path / "a.qsved"])
    assert "one project" in app.messages()[0] and not app.project.fit.readings
    drop(app, paths)
    assert app.project.fit.readings.radials.names == ("Radial north", "Radial south")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([*map(str, paths[::-1])], ""))
    app.window.start_import("choose_file")
    app.settle()
    assert app.project.fit.readings.source == "south.csv and north.csv"


def test_the_clock_of_a_log_is_set(app, tmp_path):
    app.edit(site__latitude=41.2, site__longitude=-98.4)
    drop(app, log_and_track(tmp_path, "1 MHz\n" + LOGS[1], long_track()))
    preview = app.window.importer.preview
    assert "clock" in preview.status.text()
    enter(app, preview.entries["clock"], "-5")
    assert accept(app, preview).has_position.all()


def test_a_position_is_pasted_into_the_preview_as_one_text(app):
    preview = opened(app, SAMPLES / "spanish-positions.csv")
    enter(app, preview.entries["latitude"], "41.2, -98.4")
    enter(app, preview.entries["frequency"], "1 MHz")
    assert "98.4" in preview.entries["longitude"].text()
    accept(app, preview)
    assert app.project.site.position == (41.2, -98.4)


def terrain_dialog(app, path, text, monkeypatch):
    """Opens the dialog and imports a file with this text."""
    path.write_text(text, encoding="utf-8")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    dialog = TerrainDialog(app.document, app.window)
    dialog.open()
    app.settle()
    app.click("Import…")
    return dialog


def test_terrain_has_the_same_preview_and_shows_its_account(app, tmp_path, monkeypatch):
    text = table("Distance,Surface (m),Ground (m)", "{km},{i%9},{z}", {4: -32768})
    dialog = terrain_dialog(app, tmp_path / "a.csv", text, monkeypatch)
    preview = dialog.file_flow.preview
    app.pick(preview.table.cellWidget(0, 2), "elevation")
    app.pick(preview.table.cellWidget(1, 0), "km")
    app.click(preview.import_button)
    assert "Skipped: 1 point with no elevation (line 6)" in dialog.status.text()
    app.click("OK")
    assert_ridge(app.project.site.path.terrain, without=[4])


def test_one_of_several_tracks_is_picked(app, tmp_path, monkeypatch):
    preview = terrain_dialog(app, tmp_path / "a.gpx", gpx(TRACK, RIDGE), monkeypatch).file_flow.preview
    assert not preview.import_button.isEnabled()
    app.pick(preview.track, "B")
    app.click(preview.import_button)
    app.click("OK")
    assert_ridge(app.project.site.path.terrain)


def test_a_slow_import_of_terrain_leaves_the_window_alive_and_can_be_cancelled(app, tmp_path, monkeypatch):
    def endless(*_):
        while True:
            time.sleep(0.01)
            yield Progress(0.5)

    def cancel():
        if isinstance(progress := QApplication.activeModalWidget(), QProgressDialog):
            QTest.mouseClick(progress.findChild(QPushButton), Qt.MouseButton.LeftButton)

    monkeypatch.setattr("qsved_gui.ui.dialogs.terrain.import_terrain", endless)
    timer = QTimer(interval=20, timeout=cancel)
    timer.start()
    dialog = terrain_dialog(app, tmp_path / "a.csv", "Distance (m),Elevation (m)\n0,1\n900,2", monkeypatch)
    timer.stop()
    assert dialog.isVisible() and "900" not in dialog.text.toPlainText() and not dialog.status.text()


def test_a_remembered_unit_is_applied_once(app, tmp_path, monkeypatch):
    remember(TERRAIN, {("Distance (m)", "Elevation (m)"): Settled(units={1: "ft"})})
    dialog = terrain_dialog(
        app, tmp_path / "a.csv", "Distance (m),Elevation (m)\n0,100\n900,200", monkeypatch
    )
    dialog.text.appendPlainText("2000\t50")
    app.click("OK")
    assert app.project.site.path.terrain.elevation == (30.48, 60.96, 50)


def test_a_typed_point_is_never_dropped_unseen(app):
    dialog = TerrainDialog(app.document, app.window)
    dialog.open()
    dialog.text.insertPlainText("0\t5\n1000\t4O\n2000\t7")
    app.click("OK")
    assert "Line 3 is skipped" in dialog.status.text() and not app.project.site.path.terrain
    app.click("OK")
    assert app.project.site.path.terrain.elevation == (5, 7)


def test_commands_find_the_folder_of_the_window(application, monkeypatch):
    monkeypatch.delenv("QSVED_HOME")
    assert qt_free.data_folder() == Path(
        QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation), "qsved"
    )


def test_a_pasted_position_is_held_to_the_range_of_a_typed_one(app, tmp_path):
    opened(app, tmp_path / "a.csv", "Lat,Lon,Field (mV/m)\n50.1,10,20\n50.2,10,8\n")
    preview = app.window.importer.preview
    enter(app, preview.entries["latitude"], "95.5, 10.5")
    assert preview.status.text().startswith("Latitude: must be") and preview.entries["latitude"].invalid
    preview.reject()
