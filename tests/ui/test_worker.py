import threading

import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from qsved_gui.physics.interrupt import checkpoint
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Progress
from qsved_gui.ui.dialogs.messages import Button
from qsved_gui.ui.state.worker import Worker
from tests.ui.driver import spin, wait_for


def stall_solver(monkeypatch):
    """Makes the solver run until it is interrupted or released."""
    entered, released = threading.Event(), threading.Event()
    solve = Cases.solve

    def stalled(points, model="exact"):
        entered.set()
        while not released.wait(0.001):
            checkpoint()
        return solve(points, model)

    monkeypatch.setattr(Cases, "solve", stalled)
    return entered, released


def test_it_opens_on_the_papers_case_already_computed(app):
    assert len(app.drawn()) == 27
    assert "largest error 32.6 %" in app.page.summary.toPlainText()


def test_the_solver_runs_off_the_gui_thread_and_only_for_the_visible_tab(app, monkeypatch):
    for tab in ("Survey", "Fit", "Fields", "Accuracy"):
        app.show(tab)
    app.settle()
    calls, solve = [], Cases.solve
    monkeypatch.setattr(
        Cases,
        "solve",
        lambda points, model="exact": (
            calls.append((threading.current_thread(), points.shape)) or solve(points, model)
        ),
    )
    app.edit(site__permittivity=20.0)
    app.settle()
    app.edit(comparison__tolerance=1.0)  # another view of the same solution
    app.settle()
    [(thread, shape)] = calls
    assert thread is not threading.main_thread() and shape == (3, 200)


def test_a_result_already_on_its_way_is_dropped_for_a_newer_request(app):
    def job(value, done):
        yield Progress(0.5, value)
        done.set()
        return value

    worker, heard, done = Worker(), [], threading.Event()
    worker.previewed.connect(heard.append)
    worker.finished.connect(heard.append)
    worker.submit(job("old", done))
    assert done.wait(30)  # its signals are now queued
    worker.submit(job("new", threading.Event()))
    wait_for(lambda: not worker.busy)
    worker.stop()
    assert heard == ["new", "new"]


def test_an_export_waits_for_the_present_settings(app, monkeypatch, tmp_path):
    _, released = stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    app.window.exporter.export("csv", tmp_path / "a.csv")
    spin(30)
    assert not (tmp_path / "a.csv").exists()
    released.set()
    wait_for((tmp_path / "a.csv").exists)
    assert set(pd.read_csv(tmp_path / "a.csv")["permittivity"]) == {33}


def test_long_work_shows_progress_and_can_be_cancelled(app, monkeypatch, tmp_path):
    _, released = stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    wait_for(app.window.progress.isVisible)
    assert app.page.chart.veiled and not app.page.summary.isEnabled()
    QTest.keyClick(app.window, Qt.Key.Key_Escape)
    assert (
        not app.busy and not app.window.progress.isVisible() and "Cancelled" in app.page.summary.toPlainText()
    )
    assert app.page.summary.isEnabled()
    assert not app.export("csv", tmp_path / "a.csv").exists()
    assert "no result to export" in app.messages()[0]
    released.set()
    app.activate()
    QTest.keyClick(app.window, Qt.Key.Key_F5)
    assert app.settle().result.comparison.cases.site.permittivity == 33 and not app.page.chart.veiled


def test_a_solver_error_reaches_the_user(app):
    app.edit(
        site__distance=0.0,
        site__receiver_height=1.0,
        sweep__variable="receiver_height",
        sweep__start=0.0,
        sweep__spacing="linear",
    )
    app.settle()
    assert "istance" in app.page.summary.toPlainText() and app.page.chart.veiled
    app.document.history.undo()
    app.settle()
    assert not app.page.chart.veiled


def test_closing_in_mid_computation_stops_the_thread(app, monkeypatch, answers):
    entered, _ = stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    assert entered.wait(30)
    answers.append(Button.Discard)
    assert app.window.close()
    assert app.window.computation._worker._thread.isFinished()
