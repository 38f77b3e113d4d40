import logging

import numpy as np

from qsved_gui.studies.jobs import finish
from qsved_gui.ui.state.computation import CANCELLED
from tests.ui.monkey import Monkey


def curves_match_a_fresh_computation(app):
    """Returns how many were compared."""
    app.settle()
    page, request = app.page, app.page.request(app.project)
    if request is None or app.window.computation.failure == CANCELLED:
        assert page.chart.veiled
        return 0
    try:
        chart = finish(request.job()).chart
    except ValueError as error:
        assert str(error)[1:] in page.summary.toPlainText() and page.chart.veiled
        return 0
    assert not page.chart.veiled
    for panel, plot in zip(chart.panels, page.chart.figure.plots, strict=True):
        drawn = [line.getData() for line in plot.listDataItems()][: len(panel.curves)]  # pinned ones follow
        np.testing.assert_equal(
            drawn, [(chart.x.place(curve.x), panel.y.place(curve.y)) for curve in panel.curves]
        )
        if panel.heatmap:
            np.testing.assert_equal(plot.panel.heatmap.classes, panel.heatmap.classes)
    return sum(len(panel.curves) for panel in chart.panels)


def test_two_thousand_random_actions(app, tmp_path, caplog):
    """Any Qt warning or exception in a slot fails this through pytest-qt. Painting logs its faults."""
    monkey = Monkey(app, tmp_path, seed=2013)
    for _ in range(10):
        monkey.run(200)
        curves_match_a_fresh_computation(app)
    assert not [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR]
    assert list(tmp_path.glob("export-*"))
    # Where the run stops depends on timing, and may have nothing to draw. So it ends on a case that has.
    app.show("Accuracy", "curves")
    app.pick("Paper figure", "figures-5-7")
    for permittivity in ("3", "30", "7"):
        app.type("site.permittivity", permittivity)
    assert curves_match_a_fresh_computation(app) == 18
