"""`qsved --self-test`: tries an installation through the real window. Each feature has a step."""

import csv
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QFontDatabase, QImage
from PySide6.QtWidgets import QMessageBox

from qsved_gui.drawing.qt import has_display, start_qt
from qsved_gui.files import presets
from qsved_gui.files.home import HOME_VARIABLE
from qsved_gui.inputs.earth import PathSection
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.paths import shipped
from qsved_gui.physics import Ground, fields
from qsved_gui.physics.earth import STANDARD_RADIUS
from qsved_gui.ui import self_test_checks as checks
from qsved_gui.ui.application import tune_for_window
from qsved_gui.ui.self_test_checks import SelfTestError, expect

if TYPE_CHECKING:
    from qsved_gui.ui.window.main_window import MainWindow

# The longest that a step waits for a result or a file.
_PATIENCE_S = 120


class _Drive:
    """The steps that need the window. They run in order, and write their files to `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._faults: list[BaseException] = []
        self.window: MainWindow
        sys.excepthook = lambda _, error, __: self._faults.append(error)

    def _wait(self, reached: Callable[[], object]) -> None:
        """Runs the event loop until `reached`. An exception, a message box or a failed study ends it."""
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            loop = QEventLoop()
            QTimer.singleShot(5, loop.quit)
            loop.exec()
            expect(not self._faults, repr(self._faults))
            if box := self.window.findChild(QMessageBox):
                raise SelfTestError(box.text())
            expect(not self.window.computation.failure, self.window.computation.failure)
            if reached():
                return
            expect(time.monotonic() < deadline, f"nothing happened for {_PATIENCE_S} s")

    def _settle(self) -> None:
        """Waits for the finished result of the open view."""
        self._wait(lambda: self.window.computation.current)

    def _export(self, kind: str, name: str) -> Path:
        """Exports the open view to a file called `name`, waits for that, and returns its path."""
        path = self._folder / name
        self.window.exporter.export(kind, path)
        self._wait(path.exists)
        return path

    def _csv_rows(self) -> list[dict[str, str]]:
        """The rows of the open view's CSV export, each by column name."""
        path = self._export("csv", "data.csv")
        rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
        path.unlink()
        return rows

    def open_window(self) -> None:
        from qsved_gui.ui.window.main_window import MainWindow

        self.window = MainWindow()
        self.window.show()
        self._settle()
        expect(QFontDatabase.families(), "no font is installed, so no text can be shown")
        expect(not self.window.windowIcon().pixmap(16).isNull(), "the icon is missing")
        expect((shipped("docs") / "manual/index.md").is_file(), "the help is missing")

    def change_and_export_csv(self) -> None:
        before = self._csv_rows()
        self.window.document.edit({"site.conductivity": 3e-5}, "Conductivity")
        after = self._csv_rows()
        column = "e_rho_exact_re_v_per_m"
        expect(
            float(after[0]["conductivity_s_per_m"]) == 3e-5, "the CSV does not record the new conductivity"
        )
        expect(after[0][column] != before[0][column], "the field did not change with the conductivity")

    def export_pictures(self) -> None:
        image = QImage(str(self._export("png", "chart.png")))
        colours = {image.pixel(x, y) for x in range(0, image.width(), 7) for y in range(0, image.height(), 7)}
        expect(len(colours) > 20, "the PNG is blank or unreadable")
        expect(b"<svg" in self._export("svg", "chart.svg").read_bytes(), "the SVG is not one")

    def draw_validity_map_and_fields(self) -> None:
        self.window.workspace.page().show_view("map")
        self._settle()
        self.window.workspace.show_tab("Fields")
        self._settle()

    def draw_mast_and_path(self) -> None:
        document, page = self.window.document, self.window.workspace.page()
        before = document.project
        mast = Transmitter("power", power=1e3, towers=(Tower(height=Extent(90.0, electrical=True)),))
        document.edit({"site.frequency": 1e6, "site.transmitter": mast}, "Mast")
        page.show_view("pattern")
        # A quarter-wave mast gives 314 mV/m at 1 km for 1 kW.
        field_at_1km = float(self._csv_rows()[0]["field_at_1km_v_per_m"])
        expect(abs(field_at_1km - 0.314) < 1e-3, f"a quarter-wave mast gives {field_at_1km} V/m")
        sea = PathSection(start=20.0, conductivity=5.0, permittivity=70.0)
        document.edit({"site.path.sections": (sea,), "section.points": 12}, "Path")
        page.show_view("section")
        expect(len(self._csv_rows()) >= 12 * 12, "the section lacks points")
        page.show_view("curves")
        document.replace(before)

    def plan_survey(self) -> None:
        # Saving first keeps the window from asking about unsaved changes.
        self.window.projects.save_to(self._folder / "before.qsved")
        self.window.open_path(next(iter(presets.examples())))
        self.window.workspace.show_tab("Survey")
        self._settle()
        expect(self._export("report", "plan.pdf").read_bytes().startswith(b"%PDF"), "the report is no PDF")
        expect(b"<wpt" in self._export("gpx", "stations.gpx").read_bytes(), "the GPX file has no waypoints")

    def map_a_coast(self) -> None:
        import sqlite3  # a build that lacks it reads no MBTiles file

        sqlite3.connect(":memory:").close()
        self.window.projects.new()
        self.window.open_path(next(path for path in presets.examples() if path.stem == "coastal-beacon"))
        self.window.document.edit({"coverage.bearings": 12}, "Bearings")
        self.window.workspace.show_tab("Coverage")
        contours = self._export("geojson", "contours.geojson").read_bytes()
        # The example asks for two contours and the usable area.
        expect(contours.count(b"Polygon") == 3, "the GeoJSON file lacks a contour")
        # A map credits GSHHG, the source of its coastline.
        expect(b"GSHHG" in self._export("svg", "map.svg").read_bytes(), "the map was not drawn")
        self.window.workspace.show_tab("Survey")
        sheet = self._export("sheet", "stations.csv").read_bytes()
        # Seven of the example's stations lie in the water.
        expect(sheet.count(b"in the water") == 7, "the coastline is missing or wrong")
        # Saving keeps the next step from being asked about unsaved changes.
        self.window.projects.save_to(self._folder / "coast.qsved")

    def map_the_night(self) -> None:
        self.window.open_path(next(path for path in presets.examples() if path.stem == "licensed-array"))
        self.window.document.edit({"coverage.bearings": 12}, "Bearings")
        contours = self._export("geojson", "night.geojson").read_text(encoding="utf-8").lower()
        for words in ("sky wave", "fading zone", "augmented standard", "atmospheric noise by night"):
            expect(words in contours, f"the night's contours lack “{words}”")
        self.window.projects.save_to(self._folder / "night.qsved")

    def fit_readings(self) -> None:
        import openpyxl
        import xlrd  # noqa: F401  (a build that lacks it reads no xls file)

        document, workbook = self.window.document, openpyxl.Workbook()
        sheet = workbook.create_sheet()
        sheet.append(["Distance (m)", "Frequency (Hz)", "Field (V/m)"])
        for distance in range(1000, 10_001, 1000):
            field = fields(1e6, distance, Ground(4e-3, 10), moment=200, earth_radius=STANDARD_RADIUS)
            sheet.append([distance, 1e6, abs(complex(field.e_z))])
        workbook.save(self._folder / "synthetic.xlsx")
        self.window.projects.new()
        self.window.open_path(self._folder / "synthetic.xlsx")
        self._wait(lambda: document.project.fit.readings)
        conductivity = float(self._csv_rows()[0]["fitted_conductivity_s_per_m"])
        expect(
            abs(conductivity / 4e-3 - 1) < 1e-3,
            f"synthetic readings over 0.004 S/m were fitted with {conductivity} S/m",
        )

    def fit_sections(self) -> None:
        self.window.document.edit({"fit.sections": "2"}, "Sections")
        expect(self._export("report", "fit.pdf").read_bytes().startswith(b"%PDF"), "the report is no PDF")

    def save_and_open(self) -> None:
        project, path = self.window.document.project, self._folder / "project.qsved"
        self.window.projects.save_to(path)
        self.window.projects.new()
        self.window.open_path(path)
        expect(self.window.document.project == project, "the project came back changed")


def run_self_test() -> int:
    """Runs all steps, prints a line for each, and returns the exit status."""
    # The user's own preferences and unsaved work stay untouched.
    with tempfile.TemporaryDirectory(prefix="qsved-", ignore_cleanup_errors=True) as folder:
        os.environ[HOME_VARIABLE] = folder
        application = start_qt(windowless=not has_display())
        tune_for_window(application)
        drive = _Drive(Path(folder))
        steps: dict[str, Callable[[], None]] = {
            "solver against reference values": checks.check_solver,
            "a projection and a datum shift": checks.check_projections,
            "atmospheric noise": checks.check_noise,
            "towns, borders and rivers": checks.check_landmarks,
            "a zipped shapefile": partial(checks.check_shapefile, Path(folder)),
            "compressed GeoTIFF": partial(checks.check_geotiff, Path(folder)),
            f"window ({application.platformName()})": drive.open_window,
            "a change through the worker, and CSV export": drive.change_and_export_csv,
            "PNG and SVG export": drive.export_pictures,
            "validity map and fields": drive.draw_validity_map_and_fields,
            "a mast, a path and a section": drive.draw_mast_and_path,
            "survey plan, report and GPX": drive.plan_survey,
            "coastline, contours and map": drive.map_a_coast,
            "a licensed pattern by night": drive.map_the_night,
            "import and fit": drive.fit_readings,
            "a fit in sections, and its report": drive.fit_sections,
            "project file": drive.save_and_open,
        }
        try:
            for name, step in steps.items():
                step()
                print(f"ok  {name}", flush=True)
        except BrokenPipeError:
            raise
        except Exception as error:
            reason = error if isinstance(error, SelfTestError) else repr(error)
            print(f"Self-test failed: {name}: {reason}", file=sys.stderr)
            return 1
        finally:
            if hasattr(drive, "window"):
                drive.window.shut_down()
    print("Self-test passed.")
    return 0
