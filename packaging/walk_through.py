"""Follows the manual's walk-throughs in an installed or frozen `qsved`, by mouse and keyboard.

    xvfb-run -a -s "-screen 0 1280x720x24" python3 packaging/walk_through.py PROGRAM [ARGUMENT…]

Each walk-through gets a fresh run of the program, and ends at the files that it exports.
"""

import csv
import re
import struct
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from walker import Walker, WalkError, started

# In bytes. A blank picture of the exported size packs into a third of this.
_LEAST_PICTURE = 30_000
_NUMBER = r"([0-9.]+)"


def expect(holds: object, failure: str) -> None:
    if not holds:
        raise WalkError(failure)


def rows_of(path: Path) -> list[dict[str, str]]:
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return list(csv.DictReader(line for line in lines if not line.lstrip('"').startswith("#")))


def export_data_and_picture(user: Walker) -> list[dict[str, str]]:
    """Exports the open view as CSV by its shortcut and as PNG by the menu. Returns the CSV's rows."""
    user.press("ctrl+e")
    rows = rows_of(user.save_as("data.csv"))
    expect(len(rows) > 10, f"the CSV has {len(rows)} rows")
    user.click("File", "Export", "Chart as PNG…", "OK")
    picture = user.save_as("chart.png").read_bytes()
    width, height = struct.unpack(">II", picture[16:24])
    expect(picture.startswith(b"\x89PNG") and min(width, height) > 500, "the picture is no PNG of full size")
    expect(len(picture) > _LEAST_PICTURE, "the picture is blank")
    return rows


def judge_a_formula(user: Walker) -> None:
    user.read(r"Zeroth order, largest error: 32\.6 %")
    user.click("Validity map", "Curves", "Norton")
    user.read("Norton, largest error")
    rows = export_data_and_picture(user)
    expect(any("norton" in title for title in rows[0]), "the CSV lacks Norton's formula")


def predict_a_field(user: Walker) -> None:
    user.click("Fields tab", "Preset", "Sea, average salinity")
    user.click("Source", "Radiated power")
    user.enter("Radiated power", "1 kW")
    user.enter("Frequency", "500")
    user.enter("Distance", "10 km")
    # 1 kW gives 300 mV/m at 1 km over perfect ground, and the sea is nearly that.
    field = float(user.read(rf"Ez at 500 kHz: {_NUMBER} mV/m")[1])
    expect(29.5 < field < 30.1, f"the field is {field} mV/m, not 30")
    user.click("Section", "Curves")
    export_data_and_picture(user)


def map_the_coverage(user: Walker) -> None:
    user.click("Coverage tab", "AM station")
    user.enter("Latitude", "46.17, -123.83")
    user.enter("Frequency", "1230")
    user.enter("Radiated power", "5")
    for name, text in (("Longitude", "-123.83°"), ("Frequency", "1230 kHz"), ("Radiated power", "5 kW")):
        user.expect_field(name, text)
    user.read(rf"0\.5 mV/m contour: {_NUMBER} to {_NUMBER} km")
    user.click("KML…")
    rings = ElementTree.parse(user.save_as("contours.kml")).findall(".//{*}Polygon//{*}coordinates")
    longitudes = [float(point.split(",")[0]) for ring in rings for point in (ring.text or "").split()]
    expect(len(rings) >= 3, "the KML lacks a contour")
    west, east = -123.83 - min(longitudes), max(longitudes) + 123.83
    expect(west > 2 * east > 0, "the contours do not reach much farther over the Pacific than over land")
    export_data_and_picture(user)


def plan_a_survey(user: Walker) -> None:
    user.click("File", "Examples", "Thaw Depth on Permafrost")
    user.read("thickness: only a bound")
    user.click("Which frequency")
    best = user.read(r"Best frequency: ([0-9.]+ [kM]Hz)")[1]
    user.click("Use recommendation")
    user.expect_field("Frequency", best)
    user.read(rf"thickness: ?±?{_NUMBER} %")
    user.click("Station map")
    user.enter("Latitude", "64.86, -147.85")
    user.click("Sheet…")
    stations = rows_of(user.save_as("stations.csv"))
    user.click("GPX…")
    waypoints = ElementTree.parse(user.save_as("stations.gpx")).findall("{*}wpt")
    expect(len(waypoints) >= len(stations) > 10, "the sheet or the GPX file lacks stations")
    expect(all(abs(float(point.attrib["lat"]) - 64.86) < 0.2 for point in waypoints), "a station is astray")
    user.click("Range")
    export_data_and_picture(user)


def fit_readings(user: Walker) -> None:
    user.click("Fit tab", "Try synthetic readings")
    user.read("Far off the curve")
    user.click("Discount outliers")
    # The readings were made with 5 mS/m, and 300 mV/m at 1 km.
    found = user.read(rf"Conductivity: {_NUMBER} mS/m \(95 %: {_NUMBER} to {_NUMBER} mS/m")
    expect(float(found[2]) < 5 < float(found[3]), f"the fit misses the true ground: {found[0]}")
    expect(len(export_data_and_picture(user)) == 84, "the CSV does not hold the 84 readings")
    user.click("Adopt ground", "Ground and source", "Fields tab")
    for name, true_value in (("Conductivity", 5), ("Field at 1 km", 300)):
        adopted = re.match(_NUMBER, user.field_text(name))
        expect(adopted and abs(float(adopted[1]) / true_value - 1) < 0.1, f"{name} was not adopted")


WALKS = (judge_a_formula, predict_a_field, map_the_coverage, plan_a_survey, fit_readings)


def main(program: str, *arguments: str) -> None:
    command = [str(Path(program).absolute()), *arguments]
    for walk in WALKS:
        title = walk.__name__.replace("_", " ")
        try:
            with tempfile.TemporaryDirectory() as folder, started(command, Path(folder)) as user:
                walk(user)
                user.quit()
        except WalkError as error:
            sys.exit(f"FAILED: {title}: {error}")
        print(f"ok  {title}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
