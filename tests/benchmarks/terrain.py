"""What terrain costs: `python -m tests.benchmarks.terrain [commands] [window]`.

A map of 360 bearings to 50 km is timed with a raster and without, as a whole command and in the window. The
raster is the real heights of Jacksboro, mirrored until they cover the map, and moved to each site. Times are
those of the processor, so that other programs disturb them less.
"""

import os
import resource
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import qsved_gui.cli  # noqa: F401 (starts the process as `qsved` does)

# isort: split
import numpy as np

from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.studies.project import Project
from tests.benchmarks.coverage import first_picture
from tests.benchmarks.jobs import ROOT, seconds
from tests.benchmarks.window import cancel_time, time_until_drawn
from tests.raster_samples import LATITUDE, LONGITUDE, STEP, jacksboro, rasters_at, write_tiff
from tests.real_window import real_window

ROUNDS = 3
POSITIONS = {"inland": (LATITUDE, LONGITUDE), "coast": (50.45, -3.85)}
TOWERS = tuple(map(Tower.parse, ["1:0:0:0:90deg", "1.9:110:90deg:30:90deg", "1:-140:180deg:30:90deg"]))
SOURCES = {"dipole": Transmitter("power"), "three towers": Transmitter("power", towers=TOWERS)}


def write_raster(path, latitude, longitude):
    """Writes 120 km square of hills about the position, which is in the middle of the real ones."""
    heights = jacksboro()
    wanted = 60e3 / (111e3 * STEP) / np.array([1, np.cos(np.radians(latitude))])
    heights = np.pad(heights, (wanted - np.divide(heights.shape, 2)).astype(int)[:, None], "reflect")
    north, west = latitude + heights.shape[0] / 2 * STEP, longitude - heights.shape[1] / 2 * STEP
    return rasters_at(write_tiff(path, heights, (west, north), compression="deflate", tile=256))


def projects(folder):
    """Yields the name of each job, and its project without terrain and with it."""
    rasters = {place: write_raster(folder / f"{place}.tif", *at) for place, at in POSITIONS.items()}
    for place, source in product(POSITIONS, SOURCES):
        latitude, longitude = POSITIONS[place]
        site = Site(1e6, conductivity=5e-3, permittivity=15.0, transmitter=SOURCES[source]).rounded()
        smooth = Project(site=site.changed(latitude=latitude, longitude=longitude)).updated(
            {
                "site.map_ground.coastline": place == "coast",
                "coverage.radius": 50e3,
                "coverage.contours": (1e-2, 2e-3, 5e-4),
                "coverage.usable": False,
            }
        )
        yield f"{place}, {source}", smooth, smooth.updated({"site.path.rasters": rasters[place]})


def compared(label, smooth, hilly):
    return f"{label} {hilly:.2f} s, {hilly / smooth:.1f} times {smooth:.2f} s"


def command_time(arguments, folder):
    before = os.times()
    seconds(ROOT, arguments, str(folder))
    return sum(os.times()[2:4]) - sum(before[2:4])


def commands(folder):
    for name, *pair in projects(folder):
        for file, project in zip(("smooth.qsved", "hilly.qsved"), pair, strict=True):
            save_project(folder / file, project)
        for command in ("coverage", "plan"):
            rounds = [
                [command_time([command, file], folder) for file in ("smooth.qsved", "hilly.qsved")]
                for _ in range(ROUNDS if command == "coverage" else 1)
            ]
            print(f"{name}:", compared(command, *np.min(rounds, axis=0)), flush=True)
    print(f"Peak memory of a command: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")


def window_times(driver, project):
    """The least times until the first picture and the whole map, after the transmitter has moved."""
    driver.document.replace(project)
    driver.show("Coverage")
    driver.settle()
    latitudes = iter(project.site.latitude + 1e-3 * np.arange(1, 2 * ROUNDS + 1))

    def move():
        driver.edit(site__latitude=float(next(latitudes)))

    def processor_time(until):
        start = time.process_time()
        until(driver, move)
        return time.process_time() - start

    return np.min(
        [[processor_time(first_picture), processor_time(time_until_drawn)] for _ in range(ROUNDS)], 0
    )


def window(folder):
    with real_window() as driver:
        driver.window.resize(1440, 900)
        for name, *pair in projects(folder):
            first, whole = np.transpose([window_times(driver, project) for project in pair])
            print(f"{name}: {compared('whole map', *whole)}; {compared('first picture', *first)}", flush=True)
        cancel = cancel_time(driver, lambda: driver.edit(site__conductivity=2e-3), 0.5)
        print(f"Cancel: {1e3 * cancel:.0f} ms")
    print(f"Peak memory of the window: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or ["commands", "window"]:
            {"commands": commands, "window": window}[part](Path(folder))


if __name__ == "__main__":
    main()
