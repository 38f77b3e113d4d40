import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolButton

from qsved_gui.physics import Ground, fields
from qsved_gui.presentation.survey.words import plan_warnings, station_warnings
from qsved_gui.ui.dialogs.messages import Button
from tests.ui.driver import example


def press(app, text):
    next(button for button in app.page.findChildren(QToolButton) if button.text() == text).click()
    return app.settle()


def synthetic(header, conductivity=6e-3, more=""):
    distance = np.arange(1.0, 13)
    level = (
        np.abs(fields(1e6, distance * 1e3, Ground(conductivity, 10), moment=200).e_z)
        * 1e3
        * (1 + 0.02 * (-1) ** distance)
    )
    return header + "\n" + "".join(f"{x:g}\t{y:.4g}{more}\n" for x, y in zip(distance, level, strict=True))


@pytest.fixture
def paste(app):
    def paste_text(text):
        QGuiApplication.clipboard().setText(text)
        QTest.keyClick(app.page.chart, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        return app.settle()

    yield paste_text
    QGuiApplication.clipboard().clear()


def test_the_defaults_give_a_plan_at_once(app):
    app.show("Survey")
    plan = app.settle().result
    assert plan.coverage.worst_range > 100 and plan.choice.recommendation and not plan_warnings(plan)


def test_using_the_recommendation_gives_the_precision_it_promised(app):
    best = app.open_example("resistive-rock").result.choice.recommendation
    assert app.window.workspace.tab_name == "Survey"
    plan = press(app, "Use recommendation").result
    assert app.project.site.frequency == best.frequency
    assert plan.stations.deviation == pytest.approx(best.deviation)
    assert list(station_warnings(plan.stations)) == ["In the water: 2 of 32 stations."]  # Finland's lakes


def test_gpx_without_a_position_says_what_to_enter(app):
    app.show("Survey")
    press(app, "GPX…")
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
    press(app, "Adopt ground")
    assert app.project.site.conductivity == better.conductivity.value
    press(app, "Include all")
    assert app.project.fit.excluded == ()


def test_a_ground_that_is_only_bounded_is_not_adopted_unasked(app, paste, answers):
    paste(synthetic("Distance (km)\tField (mV/m)\tFrequency (MHz)", 5.0, "\t1"))
    assert "only bound" in app.page.summary.toPlainText()
    answers.append(Button.No)
    press(app, "Adopt ground")
    assert app.project.site.conductivity == 1e-5


def test_a_file_that_cannot_be_read_changes_nothing(app, tmp_path):
    (tmp_path / "empty.csv").touch()
    app.window.open_path(tmp_path / "empty.csv")
    app.settle()
    assert "Cannot import empty.csv" in app.messages()[0] and not app.document.modified
