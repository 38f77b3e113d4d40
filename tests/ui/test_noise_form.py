"""The receiver's noise in the window."""

import pytest


@pytest.fixture
def app(launch):
    driver = launch()
    driver.edit(survey__fixed_frequency=True, site__map_ground__coastline=False)
    driver.show("Survey")
    return driver


def shows(app, name):
    return any(
        field.binding.path == f"survey.receiver.{name}" and field.editor.isVisible() for field in app.fields()
    )


def test_a_position_brings_its_noise_and_a_month_can_be_chosen(app):
    assert shows(app, "noise_floor") and not shows(app, "atmosphere")
    app.type("Latitude", "40, -105")
    assert "atmospheric noise by day" in " ".join(app.settle().summary)
    assert not shows(app, "noise_floor") and not shows(app, "month")
    app.pick("survey.receiver.atmosphere", "hour")
    app.type("Month", "13")
    assert "from 1 to 12" in app.field("Month").problem.text()
    app.type("Month", "1")
    assert "in January at 12:00 UTC" in " ".join(app.settle().summary)


def test_a_typed_floor_outlasts_a_position_and_a_starting_point(app):
    app.type("Noise floor", "10 µV/m")
    app.type("survey.stations.bearings", "10; 190")
    app.type("Latitude", "40, -105")
    app.click("Beacon")
    plan = app.settle().result
    assert plan.stations.prediction.noise_level == pytest.approx(20) and set(plan.stations.bearing) == {
        10,
        190,
    }
    assert "with your noise and bearings" in app.page.summary.toPlainText()
