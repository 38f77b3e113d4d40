import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from qsved_gui.presentation.survey.words import plan_warnings, station_warnings
from tests.ui.driver import example


def press(app, text):
    app.click(text)
    return app.settle()


def test_the_defaults_give_a_plan_at_once(app):
    app.show("Survey")
    plan = app.settle().result
    assert plan.usable_range.worst_range > 100 and plan.choice.recommendation and not plan_warnings(plan)


def test_using_the_recommendation_gives_the_precision_it_promised(app):
    best = app.open_example("resistive-rock").result.choice.recommendation
    assert app.window.workspace.tab_name == "Survey"
    plan = press(app, "Use recommendation").result
    assert app.project.site.frequency == best.frequency
    assert plan.stations.deviation == pytest.approx(best.deviation)
    assert list(station_warnings(plan.stations)) == ["In the water: 2 of 32 stations."]  # Finland's lakes


def test_gpx_without_a_position_says_what_to_enter(app):
    app.show("Survey")
    app.settle()
    app.click("GPX…")
    assert "latitude and longitude" in app.messages()[0]


# PySide6 6.10 takes only a QPoint here, which 6.12 deprecates.
@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent.*deprecated:DeprecationWarning")
def test_a_dropped_file_is_fitted_and_a_click_excludes_a_reading(app):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(example("synthetic-readings"))])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            app.window,
            kind(
                QPoint(9, 9),
                Qt.DropAction.CopyAction,
                data,
                Qt.MouseButton.LeftButton,
                Qt.KeyboardModifier.NoModifier,
            ),
        )
    result = app.settle().result
    outlier = int(np.abs(result.residual).argmax())
    app.click_chart(result.data.distance[outlier], result.data.level[outlier])
    assert app.project.fit.excluded == (outlier,)
    better = app.settle().result.overall
    assert better.rms_db < 0.6 * result.overall.rms_db
    press(app, "Include all")
    assert app.project.fit.excluded == ()


def test_a_file_that_cannot_be_read_changes_nothing(app, tmp_path):
    (tmp_path / "empty.csv").touch()
    app.window.open_path(tmp_path / "empty.csv")
    app.settle()
    assert "Cannot import empty.csv" in app.messages()[0] and not app.document.modified
