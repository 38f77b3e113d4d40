"""Regenerates the pictures in docs/manual/images: `python -m tests.screenshots`."""

import tempfile
from pathlib import Path

from tests.real_window import real_window

IMAGES = Path(__file__).parents[1] / "docs" / "manual" / "images"


def main():
    IMAGES.mkdir(exist_ok=True)
    with real_window() as app, tempfile.TemporaryDirectory() as folder:
        from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, rasters_at, write_tiff
        from tests.ui.driver import spin

        def shoot(name):
            app.settle()
            app.window.notice.hide()
            spin(150)
            while any(plot.is_filling_in for plot in app.page.chart.figure.plots):
                spin(150)
            assert app.window.grab().save(str(IMAGES / f"{name}.png"))

        app.window.resize(1366, 800)
        shoot("accuracy")
        app.show("Accuracy", "map")
        shoot("validity-map")
        app.open_example("permafrost")
        shoot("survey")
        app.open_example("coastal-beacon")
        app.show("Coverage")
        shoot("coverage")
        app.open_example("licensed-array")
        shoot("night")
        app.open_example("am-broadcast")
        app.show("Coverage")
        app.edit(
            site__latitude=LATITUDE,
            site__longitude=LONGITUDE,
            site__transmitter__power=50.0,
            site__path__rasters=rasters_at(write_tiff(Path(folder) / "jacksboro.tif", jacksboro())),
            coverage__contours=(5e-3, 2e-3),
            coverage__usable=False,
        )
        shoot("hills")
        app.open_example("synthetic-readings")
        result = app.settle().result
        app.edit(fit__excluded=(int(abs(result.residual).argmax()),))
        shoot("fit")


if __name__ == "__main__":
    main()
