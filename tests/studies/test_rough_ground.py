"""What the studies say over real hills, where the field ripples and a raised receiver's is less sure."""

import numpy as np
import pytest

from qsved_gui.inputs.earth import GroundPath
from qsved_gui.inputs.site import Site
from qsved_gui.presentation.coverage.tables import contour_listing
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.presentation.fields.cross_section import cross_section_request
from qsved_gui.studies.coverage.night import regions_of
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from qsved_gui.studies.survey.prediction import predict
from qsved_gui.studies.survey.settings import SurveySettings
from qsved_gui.studies.survey.usable_range import find_usable_range
from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, rasters_at, write_tiff


def with_moment(site, moment):
    return site.updated({"transmitter.moment": moment})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = GroundPath(rasters=rasters_at(write_tiff(tmp_path_factory.mktemp("dem") / "a.tif", jacksboro())))
    ground = {"conductivity": 3e-3, "permittivity": 13.0}
    return with_moment(
        Site(frequency=1e6, latitude=LATITUDE, longitude=LONGITUDE, path=path, **ground), 250.0
    )


def test_an_error_that_cannot_decide_makes_no_gap_in_the_range(site):
    usable = finish(find_usable_range(site.changed(receiver_height=10.0, bearing=250.0), SurveySettings()))
    prediction = usable.prediction
    is_strong = (prediction.distance > 500) & (prediction.distance < 8e3)
    assert prediction.failed[is_strong].any() and prediction.headroom()[is_strong].min() > 10
    assert any(start < 500 and stop > 8e3 for start, stop in usable.worst_spans)
    assert prediction.usable[is_strong].all()


def test_a_large_error_leaves_a_reading_unknown(site):
    prediction = predict(site.changed(receiver_height=300.0), SurveySettings(), 1e6, np.array([5e3]))
    assert prediction.headroom() > 10 and prediction.failed and np.isnan(prediction.slack)


def test_no_failure_is_told_of_a_signal_that_is_far_below_the_noise(site):
    faint = with_moment(site.changed(receiver_height=10.0, bearing=250.0), 1e-4)
    prediction = predict(faint, SurveySettings(), 1e6, np.linspace(1e3, 8e3, 200))
    assert not prediction.converged.all() and not prediction.failed.any()


def test_a_section_marks_the_points_that_it_warns_of(site):
    shown = finish(cross_section_request(Project(site.changed(distance=3e3))).job())
    grid, (crosses,) = shown.result, shown.chart.panels[0].markers
    rows, columns = np.searchsorted(grid.level, crosses.y), np.searchsorted(grid.distance, crosses.x)
    assert 0 < crosses.x.size <= 400 and not grid.field.converged[rows, columns].any()


def test_a_contours_column_has_one_distance_and_the_last_has_the_rest(site):
    settings = {"bearings": 36, "radius": 20e3, "contours": (0.01, 0.005)}
    project = Project(site).updated({f"coverage.{name}": value for name, value in settings.items()})
    area = finish(coverage_request(project).job()).result
    listing, region = contour_listing(area), regions_of(area)[0]
    assert listing.headers[-1] == "Reached again" and max(map(len, region.spans)) > 2
    for index, spans in enumerate(region.spans):
        _, first, *_, later = listing.row(index)
        assert float(first.removesuffix(" km")) == pytest.approx(spans[0][1] / 1e3, rel=0.005)
        assert later.startswith("10 mV/m") == (len(spans) > 1)
        if len(spans) > 1:
            words = later.partition(";")[0].split()
            assert float(words[-2]) == pytest.approx(spans[-1][1] / 1e3, rel=0.005)
            start = words[words.index("from" if "from" in words else "at") + 1]
            assert float(start) > float(first.removesuffix(" km"))
