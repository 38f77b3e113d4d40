"""The map as it is painted: its colours, its labels, its hills and its credit."""

import threading
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QColor, QImage, QPainter

from qsved_gui.drawing import map_painter, pictures
from qsved_gui.drawing.map_labels import MapLabels
from qsved_gui.drawing.theme import DARK, LIGHT
from qsved_gui.files.geo.raster_search import with_rasters_found
from qsved_gui.inputs.geodesy import Plane
from qsved_gui.inputs.rasters import Rasters
from qsved_gui.physics.errors import InputError
from qsved_gui.presentation.chart import Markers
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.map_chart import Overlay, map_chart
from qsved_gui.presentation.map_scene import Bands, Label, Patch
from qsved_gui.presentation.map_shading import MOST_BANDS, field_bands
from qsved_gui.studies.coast import coast_about
from qsved_gui.studies.ground_map import disc, in_water
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.landmarks import landmarks_about
from qsved_gui.studies.project import Project
from tests.colour_vision import VISIONS, contrast, difference, lab, rgb
from tests.files.map_samples import make_tiles
from tests.pdf import pdf_text
from tests.ui.hands import wait_for
from tests.ui.test_charts import pixels

pytestmark = pytest.mark.usefixtures("application")
THEMES = pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
# A picture of this size has one pixel to each of its layout.
SIZE = QSize(960, 600)
DEVON, KNOXVILLE, FRANKFURT, FIJI = (50.3, -3.8), (35.96, -83.92), (50.0, 8.8), (-17.0, -179.9)


def project_at(position, **changes):
    project = Project()
    site = {"latitude": position[0], "longitude": position[1], "frequency": 1e6, "transmitter.moment": 300.0}
    changes = {path.replace("__", "."): value for path, value in changes.items()}
    changes |= {f"site.{name}": value for name, value in site.items()} | {"site.map_ground.coastline": False}
    return project.changed(site=project.site.rounded()).updated(changes)


def bare_map(project, extent, *overlays):
    return map_chart("Map", project.site, project.layers, extent, overlays)


@cache
def coverage(contours):
    project = project_at(DEVON, coverage__contours=contours, coverage__usable=False, site__conductivity=0.01)
    return finish(coverage_request(project).job())


class Picture:
    """An exported picture, with where its map lies and which labels that has."""

    def __init__(self, chart, theme=LIGHT):
        paint_map, paint_labels = map_painter.MapPainter.paint, MapLabels.paint

        def noting_frame(owner, painter, panel, frame, *rest, **named):
            self.frame, self.corner = frame, painter.deviceTransform().map(frame.area.topLeft())
            paint_map(owner, painter, panel, frame, *rest, **named)

        def noting_labels(labels, *rest):
            self.labels = labels.placed
            paint_labels(labels, *rest)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(map_painter.MapPainter, "paint", noting_frame)
            patch.setattr(MapLabels, "paint", noting_labels)
            patch.setattr(pictures, "LIGHT", theme)
            self.pixels = pixels(pictures.chart_image(chart, SIZE))

    @property
    def towns(self):
        return [label.text for label in self.labels if label.font]

    def at(self, places):
        x, y = self.frame.from_places(places.real, places.imag)
        return self.pixels[(y + self.corner.y()).astype(int), (x + self.corner.x()).astype(int)]

    def bar(self, count):
        """The colours of the colour bar's blocks, from the bottom up."""
        rows = self.corner.y() + self.frame.height * (1 - (np.arange(count) + 0.5) / count)
        beside = self.pixels[rows.astype(int), int(self.corner.x() + self.frame.width) + 2 :]
        return beside[:, np.flatnonzero((beside[0] != beside[0, 0]).any(axis=-1))[0] + 5]


def scattered(radius, count=4000):
    random = np.random.default_rng(0)
    return radius * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))


@THEMES
def test_land_and_sea_have_the_colour_that_the_bar_gives_their_field(theme):
    shown = coverage((5e-4, 2e-3, 5e-3))
    area, bands, picture = shown.result, shown.chart.panels[0].map.bands, Picture(shown.chart, theme)
    assert bands.title == "Ez (mV/m)" and bands.labels[:3] == ["0.5", "2", "5"]
    places = scattered(0.95 * picture.frame.y_range[1])
    field = np.array([1e-3 * 10 ** (area.level_at(place) / 20) for place in places])
    band = np.searchsorted(list(map(float, bands.labels)), np.nan_to_num(field)) - 1
    colours, bar, water = picture.at(places), picture.bar(len(bands.labels)), in_water(area.site, places)
    for number, ground in product(range(3), (water, ~water)):
        sampled = colours[(band == number) & ground]
        # Lines, ripples and names have the other pixels.
        assert len(sampled) > 20 and (sampled == bar[number]).all(axis=1).mean() > 0.5
    is_plain = (colours == bar[0]).all(axis=1)[(band == 0) & water]
    assert 0.01 < 1 - is_plain.mean() < 0.2, "ripples mark the water"


@THEMES
@pytest.mark.parametrize("vision", VISIONS)
def test_neighbouring_bands_stay_apart_with_any_colour_vision(theme, vision):
    for count in range(1, MOST_BANDS + 1):
        land, *bands = colours = lab(rgb([theme.land, *theme.shades_for(count)]), vision)
        assert (difference(colours[1:-1], colours[2:]) > (10 if count <= 4 else 6)).all()
        assert difference(colours[1:], lab(rgb([theme.sea]), vision)).min() > 6
    assert min(difference(one, other) for one, other in combinations([land, *bands], 2)) > 6


@THEMES
def test_the_bands_are_in_order_in_grey_and_ink_shows_on_them(theme):
    shades = rgb(theme.shades)
    steps = np.diff(lab(np.vstack([rgb([theme.land]), shades]))[:, 0])
    assert (steps < -2).all() or (steps > 2).all()
    assert len(shades) == MOST_BANDS
    assert contrast(shades, rgb([theme.ink])).min() > (4.5 if theme is LIGHT else 2.3)


def test_the_measure_of_colours_meets_published_pairs_and_fails_red_against_green():
    # From the test data of Sharma, Wu and Dalal (2005).
    first, second = (
        np.array([[50, 2.6772, -79.7751], [50, 2.5, 0]]),
        np.array([[50, 0, -82.7485], [73, 25, -18]]),
    )
    assert difference(first, second) == pytest.approx([2.0425, 27.1492], abs=1e-4)
    red_and_green = rgb(["#c05a3c", "#6f8a35"])
    assert difference(*lab(red_and_green)) > 30 and difference(*lab(red_and_green, "deuteranopia")) < 6


def test_many_contours_share_the_colours_that_can_be_told_apart():
    area = coverage(tuple(1e-3 * level for level in range(1, 13))).result
    labels = field_bands(area, 50e3).labels
    assert len(set(labels)) == MOST_BANDS and (labels[0], labels[-1]) == ("1", "12")


def test_a_level_that_is_nowhere_reached_has_no_band():
    area = coverage((5e-4, 2e-3, 5e-3)).result
    capped = replace(area, level=np.minimum(area.level, 70.0))  # 3.2 mV/m
    assert field_bands(capped, 50e3).labels == ["0.5", "2"]


def two_bands(radius):
    return Overlay(bands=Bands([disc(radius), disc(radius / 2)], "Ez", ["1", "10"]))


@THEMES
def test_a_backdrop_keeps_its_lines_under_the_field_but_not_its_tints_or_our_towns(theme, tmp_path):
    tile = QImage(1024, 1024, QImage.Format.Format_RGB32)
    tile.fill(QColor("#f2efe9"))
    with QPainter(tile) as painter:
        painter.fillRect(0, 512, 1024, 512, QColor("#aad3df"))
        painter.fillRect(600, 0, 4, 1024, QColor("#555555"))
    # This tile reaches from 8.4375° E to 9.84375° E, and from 49.84° N to 50.74° N.
    path = make_tiles(tmp_path / "a.mbtiles", (8, 134, 169, pictures.png_bytes(tile)))
    project = project_at((50.29, 9.14), layers__backdrop=str(path))
    picture = Picture(bare_map(project, 50e3, two_bands(45e3)), theme)
    weak = picture.bar(2)[0]
    for middle in (-12e3 + 30e3j, -12e3 - 30e3j):
        assert np.abs(np.median(picture.at(middle + scattered(4e3, 99)), axis=0) - weak).max() <= 2
    road = complex(Plane(50.29, 9.14).place(50.6, 8.4375 + 1.40625 * 602 / 1024))
    assert difference(lab(picture.at(road + np.linspace(-500, 500, 9))), lab(weak)).max() > 15
    assert "Mainz" in picture.towns and "Frankfurt am Main" not in picture.towns
    unshaded = np.median(picture.at(-42e3 + 40e3j + scattered(3e3, 99)), axis=0)
    assert contrast(unshaded, rgb([theme.ink])) > 7


def test_a_tint_leaves_the_bands_as_they_are():
    project = project_at(DEVON).updated({"site.latitude": None})
    zone = Overlay(patches=[Patch(shapely.box(0, -1e3, 1e3, 1e3), "zone", 0.22)])
    plain, tinted = (Picture(bare_map(project, 1e3, two_bands(700.0), *more)) for more in ((), (zone,)))
    places = scattered(950)
    changed = (plain.at(places) != tinted.at(places)).any(axis=1)
    assert not changed[np.abs(places) < 690].any()
    assert changed[(np.abs(places) > 710) & (places.real > 10)].mean() > 0.9


def test_hills_are_lit_from_the_north_west_and_level_ground_and_water_keep_their_colour(tmp_path):
    plane = Plane(*DEVON)
    places = plane.place(np.linspace(51, 50, 1201)[::4, np.newaxis], np.linspace(-4, -3, 1201)[::4])
    summit, seamount = 5e3 + 15e3j, 20e3 - 20e3j
    heights = sum(900 * np.exp(-(np.abs(places - top) ** 2) / 3e3**2) for top in (summit, seamount))
    heights.repeat(4, 0).repeat(4, 1)[:1201, :1201].astype(">i2").tofile(tmp_path / "N50W004.hgt")
    project = with_rasters_found(
        project_at(DEVON, site__path__rasters=Rasters((str(tmp_path / "N50W004.hgt"),)))
    )
    chart = bare_map(project, 30e3, two_bands(200e3))
    picture = Picture(chart)
    colour = picture.bar(2)[1]

    def usual(middle):
        return np.median(picture.at(middle + scattered(700, 99)), axis=0)

    north_west = 1.5e3 * (-1 + 1j)
    assert lab(usual(summit + north_west))[0] - 2 > lab(colour)[0] > lab(usual(summit - north_west))[0] + 5
    for level in (-8e3 + 22e3j, -25e3 + 22e3j, seamount + north_west, seamount - north_west):
        assert (usual(level) == colour).all()
    assert "Level ground beyond" in [key.label for key in chart.legend]
    edge = plane.place(np.linspace(50.42, 50.5, 99), -4.0)
    assert (lab(picture.at(edge))[:, 0] < 60).mean() > 0.4


@pytest.mark.parametrize("hatch", ["hatch", "cross-hatch"])
def test_hatching_stays_inside_its_area_and_leaves_most_of_it_clear(hatch):
    ring = shapely.difference(disc(900.0), disc(400.0))
    project = project_at(DEVON).updated({"site.latitude": None})
    plain = Picture(bare_map(project, 1e3))
    hatched = Picture(
        bare_map(project, 1e3, Overlay(patches=[Patch(ring, line="ink", width=0, hatch=hatch)]))
    )
    places = scattered(1e3)
    changed = (plain.at(places) != hatched.at(places)).any(axis=1)
    from_middle = np.abs(np.abs(places) - 650)
    assert not changed[from_middle > 265].any() and 0.1 < changed[from_middle < 235].mean() < 0.7


@pytest.mark.parametrize(
    ("position", "extent", "named", "unnamed"),
    [
        (KNOXVILLE, 25e3, {"Knoxville", "Maryville"}, set()),
        (KNOXVILLE, 400e3, {"Knoxville", "Atlanta", "Nashville"}, {"Maryville"}),
        (FRANKFURT, 100e3, {"Frankfurt am Main", "Mannheim"}, set()),
        (FRANKFURT, 2000e3, {"London", "Moscow", "Madrid"}, {"Mannheim"}),
        (FIJI, 600e3, {"Labasa", "Nuku‘alofa"}, set()),
    ],
)
def test_towns_are_named_by_size_and_no_label_covers_another_or_a_station(position, extent, named, unnamed):
    stations = extent * np.outer(np.linspace(0.3, 0.9, 5), np.exp(1j * np.arange(6))).ravel()
    overlay = Overlay(
        patches=[Patch(disc(extent * share), line="ink", label=f"{share} mV/m") for share in (0.5, 0.8)],
        markers=[Markers(stations.real, stations.imag, "Station", "paper", "ring")],
        labels=[Label(place, f"R{number}") for number, place in enumerate(stations)],
    )
    picture = Picture(bare_map(project_at(position), extent, overlay))
    assert named <= set(picture.towns) and not unnamed & set(picture.towns)
    assert {"0.5 mV/m", "0.8 mV/m", "R29"} <= {label.text for label in picture.labels}
    boxes = [label.box for label in picture.labels]
    marks = [
        QRectF(x - 4, y - 4, 8, 8)
        for x, y in zip(*picture.frame.pixels(stations.real, stations.imag), strict=True)
    ]
    assert all(map(picture.frame.area.contains, boxes))
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))
    assert not any(label.box.intersects(mark) for label in picture.labels if label.font for mark in marks)


def test_a_contour_is_labelled_on_its_main_line_and_not_on_an_islet():
    contour = Patch(
        shapely.MultiPolygon([disc(500.0), shapely.box(0, 800, 20, 820)]), line="ink", label="1 V/m"
    )
    picture = Picture(bare_map(project_at(DEVON), 1e3, Overlay(patches=[contour])))
    (box,) = (label.box for label in picture.labels if label.text == "1 V/m")
    assert np.hypot(*picture.frame.values_at(box.center())) == pytest.approx(500, abs=5)


def test_only_an_overview_is_drawn_from_the_coarse_shores():
    scene = bare_map(project_at(DEVON), 2000e3).panels[0].map
    (coarse,), (fine,) = (scene.earth(1200e3, overview)[1] for overview in (True, False))
    assert fine.shapes is coast_about(scene.plane, 1200e3).shores
    points = [shapely.get_num_coordinates(patch.shapes).sum() for patch in (coarse, fine)]
    assert 3 * points[0] < points[1]


def test_the_transmitters_town_is_named_although_stations_crowd_it():
    stations = np.outer(np.geomspace(300, 15e3, 21), 1j * np.exp(1j * np.pi / 3 * np.arange(6))).ravel()
    marks = Markers(stations.real, stations.imag, "Station", "paper", "ring")
    assert "Knoxville" in Picture(bare_map(project_at(KNOXVILLE), 15e3, Overlay(markers=[marks]))).towns


def test_exports_name_the_towns_and_give_the_whole_credit_over_any_marks(tmp_path):
    corner = 60e3 - 58e3j + 1e3 * np.arange(30)
    chart = bare_map(
        project_at(KNOXVILLE), 50e3, Overlay(markers=[Markers(corner.real, corner.imag, "", "ink")])
    )
    panel = chart.panels[0]
    credit = "© The makers of a map with a long name" + 3 * ", and their friends"
    chart = replace(
        chart, rows=[[replace(panel, map=replace(panel.map, credit=f"{credit}; {panel.map.credit}"))]]
    )
    pictures.prepare_picture(tmp_path / "a.pdf", chart, "pdf", (900, 600))()
    text = pdf_text(tmp_path / "a.pdf")
    assert all(words in text for words in (credit, "GSHHG", "WDBII", "GeoNames, CC BY 4.0", "Oak Ridge"))
    assert b"Oak Ridge" in pictures.vector_bytes(chart, "svg", SIZE)


def test_a_map_says_so_if_its_towns_cannot_be_read(monkeypatch):
    def missing(*_):
        raise InputError("the list of towns is not installed" + 9 * ", and so on")

    monkeypatch.setattr(map_painter, "landmarks_about", missing)
    texts = [label.text for label in Picture(bare_map(project_at(KNOXVILLE), 50e3)).labels]
    assert any(text.startswith("Towns, borders and rivers are not shown: the list of") for text in texts)


def test_the_screen_shows_the_map_at_once_and_its_towns_when_they_are_read(app, monkeypatch):
    may_end, named = threading.Event(), set()
    monkeypatch.setattr(map_painter, "landmarks_about", lambda *at: may_end.wait(20) and landmarks_about(*at))
    paint = MapLabels.paint

    def noting_labels(labels, *rest):
        named.update(label.text for label in labels.placed)
        paint(labels, *rest)

    monkeypatch.setattr(MapLabels, "paint", noting_labels)
    app.edit(site__latitude=KNOXVILLE[0], site__longitude=KNOXVILLE[1], coverage__bearings=8)
    app.show("Coverage")
    app.settle()
    wait_for(lambda: any("GeoNames" in text for text in named), 10)
    assert "Knoxville" not in named
    may_end.set()
    wait_for(lambda: "Knoxville" in named and not app.page.chart.figure.plots[0].is_filling_in, 10)
