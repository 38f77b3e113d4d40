"""Follows the manual's walk-throughs in an installed or frozen `qsved`, by mouse and keyboard.

    xvfb-run -a -s "-screen 0 1280x720x24" python3 packaging/walk_through.py PROGRAM [ARGUMENT…]

Each walk-through gets a fresh run of the program, and ends at the files that it exports.
"""

import csv
import json
import re
import struct
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from synthetic_hills import HIGHEST, LOWEST, write_hills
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


def export_report(user: Walker) -> None:
    user.click("Report…")
    report = user.save_as("report.pdf").read_bytes()
    expect(report.startswith(b"%PDF") and b"/FontFile" in report, "the report is no PDF with text")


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


def cover_day_and_night(user: Walker) -> None:
    user.click("File", "Examples", "Synthetic Array by Day and by Night")
    user.read(rf"0\.5 mV/m sky wave.* {_NUMBER} km")
    user.click("Details")
    user.read("worst median atmospheric noise by night")
    user.click("GeoJSON…")
    features = json.loads(user.save_as("night.geojson").read_bytes())["features"]
    names, patterns = (
        {feature["properties"][key] for feature in features} for key in ("name", "array_pattern")
    )
    expect(any("Fading zone" in name for name in names), f"the night has only {names}")
    expect(patterns == {"augmented standard"}, f"the contours rest on {patterns}")
    export_report(user)

    user.click("Day")
    nearest = rf"0\.5 mV/m contour: {_NUMBER} to .*"
    licensed = float(user.read(f"{nearest}standard pattern")[1])
    user.click("Contour pattern", "Theoretical")
    theoretical = float(user.read(f"{nearest}theoretical pattern")[1])
    expect(licensed > 1.5 * theoretical, f"in the null, the patterns give {licensed} and {theoretical} km")

    farthest = rf"Usable out to: {_NUMBER} to {_NUMBER} km"
    in_summer = float(user.read(farthest)[2])
    user.click("Receiver, for the usable area", "Atmospheric", "Month and hour")
    user.enter("Month", "1")
    user.read("atmospheric noise in January")
    expect(float(user.read(farthest)[2]) > 1.3 * in_summer, "the quiet of January adds no range")
    export_data_and_picture(user)


def drive_from_a_town(user: Walker) -> None:
    user.click("Coverage tab", "AM station")
    user.enter("Latitude", "Gatlinburg")
    user.wait_for("the town's position", lambda screen: user.field_text("Longitude").startswith("-83.5"))
    user.enter("Radiated power", "50 W")
    user.click("Path: from the map", "Terrain…", "Elevation rasters, which give each bearing its own", "Add…")
    user.choose_file(write_hills(user.folder))
    user.read("N35W084")
    user.click("OK")
    user.read(rf"0\.5 mV/m contour: {_NUMBER} to {_NUMBER} km")
    export_report(user)
    user.click("Survey tab", "Station map")
    user.read("Range")
    user.click("Details")
    user.read("farthest stations can be read")
    user.click("Sheet…")
    stations = rows_of(user.save_as("stations.csv"))
    expect("Gatlinburg" in stations[0]["nearest_town"], f"the first station is {stations[0]['nearest_town']}")
    heights = {float(station["elevation_m"]) for station in stations}
    expect(len(heights) > 10 and LOWEST <= min(heights) < max(heights) <= HIGHEST, "the elevations are wrong")
    expect("atmospheric noise by day" in stations[0]["noise_source"], "the noise is not that of the position")


WALKS = (
    judge_a_formula,
    predict_a_field,
    map_the_coverage,
    cover_day_and_night,
    drive_from_a_town,
    plan_a_survey,
    fit_readings,
)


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
