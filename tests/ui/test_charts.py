from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtTest import QTest

from qsved_gui.drawing.curve import thinned
from qsved_gui.drawing.ticks import find_ticks
from qsved_gui.presentation import heatmaps
from qsved_gui.studies.cases import Cases
from qsved_gui.ui.state.preferences import Preferences
from tests.pdf import pdf_text
from tests.ui.driver import spin


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def share_of(image, colour):
    return np.mean(np.abs(pixels(image) - colour).max(axis=-1) < 30)


def test_the_csv_holds_what_the_chart_shows_and_the_convention(app, tmp_path):
    app.show("Fields")
    app.edit(fields__quantity="h_phi", site__transmitter__moment=1e-8)
    table = pd.read_csv(app.export("csv", tmp_path / "a.csv"))
    first = table[table["conductivity_s_per_m"] == 1e-5]
    x, y = app.drawn()[0]
    np.testing.assert_allclose(10**x, first["frequency_hz"], rtol=1e-13)
    np.testing.assert_allclose(10**y, first["h_phi_exact_amplitude_a_per_m"], rtol=1e-13)
    assert "exp(+j" in table["convention"][0] and table["moment_a_m"][0] == 1e-8


def test_files_from_a_german_locale_open_under_an_english_one(app, tmp_path):
    contents = []
    for name in ("de_DE", "en_US"):
        QLocale.setDefault(QLocale(name))
        app.type("site.conductivity", "1,5 mS/m")
        app.window.projects.save_to(tmp_path / name)
        contents.append(((tmp_path / name).read_bytes(), app.export("csv", tmp_path / "a.csv").read_bytes()))
    QLocale.setDefault(QLocale.system())
    assert contents[0] == contents[1]
    app.window.projects.new()
    assert app.window.projects.open(tmp_path / "de_DE") and app.project.site.conductivity == 1.5e-3


def test_a_zero_field_leaves_the_db_axis_usable(app):
    app.show("Fields")
    app.edit(
        fields__scale="db",
        site__receiver_height=5.0,
        sweep__variable="distance",
        sweep__start=0.0,
        sweep__stop=50.0,
        sweep__spacing="linear",
    )
    for panel in app.settle().chart.panels:
        assert 0 < panel.y.limits[1] - panel.y.limits[0] < 400
    assert np.isnan(app.drawn()[0][1][0]) and np.isfinite(app.drawn()[0][1][1:]).all()


def test_round_off_is_not_drawn(app):
    app.edit(
        site__conductivity=10.0,
        site__distance=0.1,
        sweep__start=0.01,
        sweep__stop=0.1,
        sweep__family="none",
        comparison__component="e_z",
    )
    shown = app.settle()
    assert shown.result.comparison.error("second-order", "e_z", "amplitude").max() < 1e-12
    assert np.isnan(app.drawn()[1][1]).all() and shown.chart.panels[0].y.limits[0] > 1e-13


def test_unconverged_points_are_marked_in_the_chart_and_the_csv(app, monkeypatch, tmp_path):
    exact = Cases.solve

    def doubtful(points):
        result = exact(points)
        return replace(result, converged=np.broadcast_to(points.values["frequency"] < 5.9e5, points.shape))

    monkeypatch.setattr(Cases, "solve", doubtful)
    app.edit(site__permittivity=11.0)
    for tab in ("Accuracy", "Fields"):
        app.show(tab)
        assert app.settle().chart.panels[0].markers[0].x.min() > 5.9e5
        assert "did not converge at 3 of 600" in app.page.summary.toPlainText()
        assert (~pd.read_csv(app.export("csv", tmp_path / "a.csv"))["converged"]).sum() == 3


def test_readout_and_linked_zoom_from_the_keyboard(app):
    chart = app.page.chart
    whole = chart.figure.plots[2].ranges
    QTest.keyClick(chart, Qt.Key.Key_Right)
    lines = chart.readout.text().splitlines()
    frequency = float(lines[0].split()[1]) * 1e3
    x, y = app.drawn()[0]
    assert lines[2].startswith("0.01 mS/m, Zeroth order")
    assert float(lines[2].split()[-2]) == pytest.approx(10 ** np.interp(np.log10(frequency), x, y), rel=1e-3)
    QTest.keyClick(chart, Qt.Key.Key_Plus)
    assert chart.figure.plots[2].ranges == chart.figure.plots[0].ranges != whole
    QTest.keyClick(chart, Qt.Key.Key_Home)
    assert chart.figure.plots[2].ranges == whole


def test_a_pinned_curve_stays_in_the_chart_and_the_csv(app, tmp_path):
    before = app.drawn()[0][1]
    QTest.keyClick(app.window, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    app.type("site.permittivity", "20")
    assert "permittivity 10" in app.settle().chart.legend[-1].label
    np.testing.assert_array_equal(app.drawn()[6][1], before)
    table = pd.read_csv(app.export("csv", tmp_path / "a.csv"))
    assert table.groupby("pinned")["permittivity"].mean().to_dict() == {False: 20, True: 10}
    app.page.toggle_pin()
    assert len(app.drawn()) == 18


def test_a_click_on_the_map_takes_the_point_to_the_form(app):
    app.show("Accuracy", "map")
    grid = app.settle().result
    app.click_chart(2e5, 300)
    assert (app.project.site.frequency, app.project.site.distance) == pytest.approx((2e5, 300), rel=0.07)
    assert app.settle().result is grid


def test_pictures_are_on_white_in_the_dark_theme_and_scale_as_a_whole(app, tmp_path):
    app.window.theme.choose("dark")
    spin(10)
    assert share_of(app.page.chart.grab().toImage(), (0x1C, 0x1F, 0x24)) > 0.7
    ink = []
    for size in ("1200x750", "3600x2250"):
        Preferences().set("picture_size", size)
        image = QImage(str(app.export("png", tmp_path / "a.png")))
        assert f"{image.width()}x{image.height()}" == size and share_of(image, 255) > 0.8
        legend = pixels(image)[image.height() * 88 // 100 :]
        ink.append(np.mean(255 - legend))
    assert ink[1] == pytest.approx(ink[0], rel=0.1)
    app.window.exporter.copy_picture()
    assert share_of(QGuiApplication.clipboard().image(), (0xD5, 0x5E, 0x00)) > 1e-3
    QGuiApplication.clipboard().clear()


@pytest.mark.parametrize(
    ("tab", "view", "title"),
    [
        ("Accuracy", "curves", "Amplitude error of"),
        ("Accuracy", "map", "Where the closed formulas hold"),
        ("Fields", None, "vertical electric dipole"),
        ("Survey", "range", "Field against distance"),
        ("Survey", "frequency", "How much a reading changes"),
        ("Survey", "stations", "Plan view"),
        ("Fit", None, "Readings and the"),
    ],
)
def test_every_chart_exports_as_svg_pdf_and_csv(app, tmp_path, tab, view, title):
    app.open_example("synthetic-readings")
    app.show(tab, view)
    svg = app.export("svg", tmp_path / "a.svg")
    assert QSvgRenderer(str(svg)).isValid()
    assert any(title in (text.text or "") for text in ElementTree.parse(svg).iterfind(".//{*}text"))
    assert title in pdf_text(app.export("pdf", tmp_path / "a.pdf"))
    assert "exp(+j" in pd.read_csv(app.export("csv", tmp_path / "a.csv"))["convention"][0]


def test_the_axes_of_an_svg_are_not_clipped_away_with_the_curves(app, tmp_path):
    groups = ElementTree.parse(app.export("svg", tmp_path / "a.svg")).iterfind(".//{*}g[@clip-path]")
    clips = [(group.get("clip-path"), ElementTree.tostring(group, encoding="unicode")) for group in groups]
    of_axes = {clip for clip, content in clips if "Frequency (kHz)" in content}
    of_curves = {clip for clip, content in clips if "#d55e00" in content and "dasharray" in content}
    assert of_axes and of_curves and not of_axes & of_curves


def test_the_survey_report_has_the_plan_and_keeps_text_as_text(app, tmp_path):
    plan = app.open_example("am-broadcast").result
    app.edit(report__client="<b>Acme</b> & Sons", report__notes="word" * 400)
    text = pdf_text(app.export("report", tmp_path / "a.pdf"))
    for words in (
        "<b>Acme</b> & Sons",
        "64.9 km",
        "sky wave",
        "P.372 residential",
        "Plan view",
        plan.stations.stations[-1].name,
    ):
        assert words in text


def test_copy_takes_what_has_the_focus(app):
    page, clipboard, control = app.page, QGuiApplication.clipboard(), Qt.KeyboardModifier.ControlModifier
    app.edit(site__receiver_height=2.0)
    app.settle()
    app.click("Table")
    for widget, words in (
        (page.table, "Zeroth order\t0.01 mS/m\tEρ\t"),
        (page.summary, "on the surface"),
    ):
        widget.setFocus()
        widget.selectAll()
        QTest.keyClick(widget, Qt.Key.Key_C, control)
        assert words in clipboard.text()
    page.chart.setFocus()
    QTest.keyClick(page.chart, Qt.Key.Key_C, control)
    assert clipboard.image().width() == 1920
    clipboard.clear()


def test_a_failed_export_says_why(app, tmp_path):
    app.export("png", tmp_path / "missing" / "a.png")
    [message] = app.messages()
    assert "Cannot write" in message and "No such file" in message


@pytest.mark.parametrize(
    ("low", "high", "log"),
    [(-5, 12, True), (0.2, 2.8, True), (3.001, 3.002, True), (0.3, 1.2, True), (-181, 181, False)],
)
@pytest.mark.parametrize("length", [200, 1200])
def test_tick_labels_are_true_and_apart(low, high, log, length):
    ticks = find_ticks(low, high, log, length, lambda label: 8 * len(label) + 12).labelled
    assert len(ticks) >= 2
    assert [float(label) for _, label in ticks] == pytest.approx(
        [10**place if log else place for place, _ in ticks]
    )
    assert all(
        (b - a) / (high - low) * length > 4 * len(left + right) for (a, left), (b, right) in pairwise(ticks)
    )


def test_thinning_keeps_a_single_spike():
    y = np.zeros(20_000)
    y[12_345] = -50
    x, kept = thinned(np.linspace(0, 400, y.size), y, 400)
    assert x.size < 1000 and kept.min() == -50


def test_contours_and_colours_follow_a_known_surface():
    x, y = np.geomspace(1, 1e3, 7), np.geomspace(1, 1e2, 5)
    plane = 2 * np.log10(x)[:, None] + np.log10(y)
    ends = heatmaps.contour(x, y, plane, 3.3).pieces.reshape(-1, 2)
    np.testing.assert_allclose(2 * ends[:, 0] + ends[:, 1], 3.3)
    image = heatmaps.as_image(x, y, plane)
    centres = (np.arange(len(image)) + 0.5) / len(image)
    np.testing.assert_allclose(image, 6 * centres + 2 * centres[:, None], atol=1e-5)
