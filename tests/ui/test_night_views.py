"""The sky wave in the window: Coverage's Night, and its curves on Fields."""

import numpy as np

from qsved_gui.inputs.earth import Terrain
from qsved_gui.ui.dialogs import messages


def labels(shown):
    return [headline.label for headline in shown.headlines]


def test_night_asks_for_the_position_then_shows_and_exports_its_rings(launch, tmp_path, monkeypatch):
    app = launch()
    app.window.resize(1280, 720)
    app.edit(coverage__bearings=12, site__map_ground__coastline=False)
    app.show("Coverage")
    app.click("AM station")
    assert "coverage.fading_margin" not in {field.binding.path for field in app.fields()}
    app.click("Night")
    app.settle()
    assert "latitude and longitude" in app.page.summary.toPlainText()
    app.type("Latitude", "40, -100")
    app.type("Sky contours", "0.4")
    app.pick("Exceeded for", "10")
    app.type("Fading margin", "3")
    assert labels(app.settle()) == ["0.4 mV/m sky wave (10 %)", "Fading zone (3 dB, 10 %)"]
    monkeypatch.setattr(messages, "choose_target", lambda *_: tmp_path / "a.kml")
    app.click("KML…")
    app.window.exporter.queue.wait()
    assert (tmp_path / "a.kml").read_text(encoding="utf-8").count("<innerBoundaryIs>") == 2
    app.click("Day")
    assert labels(app.settle())[0] == "5 mV/m contour"
    app.menu("Edit", "Undo Day")
    assert app.control("Night").isChecked() and not app.control("Day").isChecked()


def test_fields_draws_the_sky_wave_beside_an_unchanged_ground_wave(launch):
    app = launch()
    app.edit(site__frequency=1e6, sweep__variable="distance", sweep__stop=9e4, sweep__points=20)
    app.edit(sweep__family="none")
    app.show("Fields")
    before = app.settle().table()
    app.click("Sky wave")
    assert any("latitude and longitude" in warning for warning in app.settle().warnings)
    app.type("Latitude", "40, -100")
    app.type("Bearing", "45")
    shown = app.settle()
    drawn = [sum("Sky wave" in curve.label for curve in panel.curves) for panel in shown.chart.panels]
    assert drawn == [0, 2, 2, 0, 0, 0] and "bearing 45°" in shown.summary[0]
    assert (shown.table()["e_z_exact_re_v_per_m"] == before["e_z_exact_re_v_per_m"]).all()
    assert not any("left out" in warning for warning in shown.warnings)


def test_fields_draws_the_terrain_under_its_curves(launch):
    app = launch()
    app.edit(sweep__variable="distance", sweep__start=1e3, sweep__stop=4e3, sweep__points=3)
    app.edit(sweep__family="none")
    app.edit(site__path__terrain=Terrain((0, 2e3, 2.5e3, 5e3), (100, 120, 140, 90)))
    app.show("Fields")
    shown = app.settle()
    [profile] = shown.chart.rows[-1][0].curves
    assert profile.y.max() == 140 and np.allclose(shown.table()["elevation_m"], [110, 120, 110])
