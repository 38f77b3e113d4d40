import threading

import numpy as np
import pandas as pd
import pytest

from qsved_gui.physics.errors import InputError
from qsved_gui.physics.interrupt import checkpoint, interruptible
from qsved_gui.presentation.accuracy.validity_map import validity_map_request
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.jobs import Progress, finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey import plan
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
    assert len(app.drawn()) == 18 and "Norton" not in app.page.summary.toPlainText()
    assert [figure[1] for figure in app.page.headlines.figures] == ["32.6 %", "7.32 %"]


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
    app.keys("Esc")
    assert (
        not app.busy and not app.window.progress.isVisible() and "Cancelled" in app.page.summary.toPlainText()
    )
    assert app.page.summary.isEnabled()
    assert not app.export("csv", tmp_path / "a.csv").exists()
    assert "no result to export" in app.messages()[0]
    released.set()
    app.activate()
    app.keys("F5")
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
    assert app.page.summary.toPlainText().startswith("Distance must") and app.page.chart.veiled
    app.document.history.undo()
    app.settle()
    assert not app.page.chart.veiled


def test_closing_in_mid_computation_stops_the_thread(app, monkeypatch, answers):
    entered, _ = stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    assert entered.wait(30)
    answers.append(Button.Discard)
    assert app.window.close()
    assert all(thread.worker._thread.isFinished() for thread in app.window.computation._runs.values())


def test_an_export_is_dropped_if_the_settings_change_while_it_waits(app, monkeypatch, tmp_path):
    _, released = stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    app.window.exporter.export("csv", tmp_path / "a.csv")
    app.edit(site__permittivity=44.0)
    released.set()
    app.settle()
    app.window.exporter.queue.wait()
    assert "Nothing was exported" in app.messages()[0] and not (tmp_path / "a.csv").exists()


def test_a_fit_of_earlier_settings_is_not_adopted(app, monkeypatch):
    app.open_example("synthetic-readings")
    before = app.project.site.conductivity
    stall_solver(monkeypatch)
    app.edit(site__permittivity=33.0)
    app.click("Adopt ground")
    assert app.project.site.conductivity == before


@pytest.mark.parametrize("during_preview", [False, True])
def test_pin_waits_for_the_finished_curves_of_the_present_settings(app, monkeypatch, during_preview):
    released, solve = threading.Event(), Cases.solve

    def stalled_after_the_preview(cases, model="exact"):
        while (cases.shape[1] > 24 or not during_preview) and not released.wait(0.001):
            checkpoint()
        return solve(cases, model)

    monkeypatch.setattr(Cases, "solve", stalled_after_the_preview)
    app.edit(site__permittivity=33.0, sweep__points=1000)
    if during_preview:
        wait_for(lambda: app.page.shown.result.x.size == 24)
    app.page.toggle_pin()
    released.set()
    app.settle()
    app.edit(site__permittivity=44.0)
    shown = app.settle()
    pinned = pd.DataFrame(shown.table()).query("pinned")
    assert set(pinned["permittivity"]) == {33} and len(pinned) == 3000
    assert shown.chart.legend[-1].label.endswith("permittivity 33")


def test_a_fault_of_the_program_is_logged_and_not_shown_as_advice(app, monkeypatch, caplog):
    monkeypatch.setattr(Cases, "solve", lambda *_: np.ones(2) + np.ones(3))
    app.edit(site__permittivity=33.0)
    app.settle()
    assert app.page.summary.toPlainText().startswith("Unexpected error: ValueError")
    assert "broadcast" in caplog.text


def test_an_edit_that_does_not_concern_the_tab_computes_nothing(app):
    for view in ("curves", "map"):
        app.show("Accuracy", view)
        app.settle()
        app.edit(site__latitude=12.0 + len(view), report__title=view, survey__reach=100.0 * len(view))
        assert not app.busy


def test_a_change_of_view_or_tab_never_restarts_a_study(app, monkeypatch):
    starts, released, choose = [], threading.Event(), plan.choose_frequency

    def stalled(*arguments):
        starts.append(arguments)
        while not released.wait(0.001):
            checkpoint()
        return choose(*arguments)

    monkeypatch.setattr(plan, "_choose_frequency", stalled)
    app.show("Survey")
    wait_for(lambda: starts)
    app.show("Survey", "frequency")
    wait_for(lambda: app.page.shown)
    assert app.page.chart.veiled and "planned" in " ".join(app.page.shown.summary)
    app.show("Fields")
    app.settle()
    app.show("Survey", "range")
    assert app.busy and app.page.chart.figure.chart and app.window.progress._bar.value() >= 20
    released.set()
    assert app.settle().result.choice and len(starts) == 1 and app.page.shown.name == "range"


def test_the_progress_bar_stays_while_an_import_runs(app):
    released = threading.Event()

    def slow_import():
        while not released.wait(0.001):
            yield Progress(0.3)
        raise InputError("only a test")

    app.window.importer.worker.submit(slow_import())
    app.window.importer.started.emit()
    app.edit(site__permittivity=33.0)
    wait_for(lambda: app.window.computation.current and app.window.progress.isVisible(), 20)
    released.set()
    wait_for(lambda: not app.window.progress.isVisible())
    app.messages()


def test_a_study_that_is_paused_in_a_lazy_result_holds_up_no_other():
    request = validity_map_request(Project())
    paused, other = (finish(request.study.function(*request.study.arguments)) for _ in range(2))
    thread = threading.Thread(target=request.present, args=(other,), daemon=True)
    stuck = []

    def pause():
        if not stuck:
            thread.start()
            thread.join(20)
            stuck.append(thread.is_alive())

    with interruptible(pause):
        request.present(paused)
    assert stuck == [False]
