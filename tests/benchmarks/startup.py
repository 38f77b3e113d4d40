"""Time from starting the process to the first curve on the screen, against a bare plot window. Linux only.

    python -m tests.benchmarks.startup [--rounds N] [PROGRAM ...]

The programs take turns on one Xvfb screen, whose pixels are watched from outside. PROGRAM defaults to
dist/qsved/qsved. Exits with status 1 if the first PROGRAM takes over 1.3 times as long as the bare window.
"""

import argparse
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from qsved_gui.drawing.theme import LIGHT
from tests.display import virtual_screen

ROOT = Path(__file__).resolve().parents[2]
MOST_RATIO = 1.3
WIDTH, HEIGHT = 1600, 1000
# The third curve's green, which no widget has. The legend's sample alone is too few pixels to count.
CURVE_COLOUR = LIGHT.series[2]
CURVE_PIXELS = 500
BARE_WINDOW = f"""
from PySide6.QtWidgets import QApplication
import pyqtgraph as pg
import scipy.special

application = QApplication([])
plot = pg.PlotWidget()
plot.plot(scipy.special.j0(range(20)), pen=pg.mkPen("{CURVE_COLOUR}", width=2))
plot.show()
application.exec()
"""


@contextmanager
def watched_screen(folder):
    """Yields the display's name and its live pixels."""
    with virtual_screen(WIDTH, HEIGHT, "-fbdir", folder) as display:
        dump = Path(folder, "Xvfb_screen0")
        # An XWD file: a header, a colour table of 12 bytes an entry, then the pixels.
        header = struct.unpack_from(">20I", dump.read_bytes())
        yield display, np.memmap(dump, np.uint32, "r", header[0] + 12 * header[19], WIDTH * HEIGHT)


def curve_pixels(pixels):
    stride = 13  # looking at every pixel would take processor time from the program
    sample = np.array(pixels[::stride])
    red, green, blue = ((sample >> shift & 0xFF).astype(np.int16) for shift in (16, 8, 0))
    # By hue, since antialiasing leaves few pixels of a thin line in its exact colour.
    return stride * np.count_nonzero((green - red > 60) & (green - blue > 10))


def seconds_to_curve(command, display, pixels):
    while curve_pixels(pixels):  # the previous window is still going
        time.sleep(0.01)
    with tempfile.TemporaryDirectory() as home:
        # QSVED starts with one BLAS thread, which is quicker, so the bare window gets the same.
        environment = {**os.environ, "DISPLAY": display, "QSVED_HOME": home, "OPENBLAS_NUM_THREADS": "1"}
        # The user's desktop would bring its own platform, and perhaps the dark theme's colours.
        environment.update(QT_QPA_PLATFORM="xcb", QT_QPA_PLATFORMTHEME="generic")
        start = time.perf_counter()
        with subprocess.Popen(command, env=environment, cwd=ROOT) as process:
            try:
                while curve_pixels(pixels) < CURVE_PIXELS:
                    if process.poll() is not None or time.perf_counter() - start > 60:
                        sys.exit(f"{command[0]} drew no curve")
                    time.sleep(0.005)
                return time.perf_counter() - start
            finally:
                process.terminate()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "programs", nargs="*", type=Path, default=[ROOT / "dist/qsved/qsved"], metavar="PROGRAM"
    )
    parser.add_argument("--rounds", type=int, default=15)
    options = parser.parse_args()
    for program in options.programs:
        if not program.is_file():
            parser.error(f"{program} does not exist; build it with packaging/build.py")
    commands = {
        "bare window": [sys.executable, "-c", BARE_WINDOW],
        "from source": [sys.executable, "-m", "qsved_gui"],
        **{os.path.relpath(program): [program.absolute()] for program in options.programs},
    }
    with tempfile.TemporaryDirectory() as folder, watched_screen(folder) as screen:
        rounds = [
            [seconds_to_curve(command, *screen) for command in commands.values()]
            for _ in range(options.rounds + 1)
        ][1:]  # the first only fills the caches
    ratios = []
    print(f"{'median':>8} {'fastest':>8} {'slowest':>8} {'ratio':>6}")
    for index, name in enumerate(commands):
        times = [seconds[index] for seconds in rounds]
        # Within a round, so that a change in the machine's load cancels.
        ratios.append(statistics.median(seconds[index] / seconds[0] for seconds in rounds))
        spread = " ".join(f"{pick(times):6.3f} s" for pick in (statistics.median, min, max))
        print(f"{spread} {ratios[-1]:6.2f}  {name}")
    if ratios[2] > MOST_RATIO:
        print(f"{list(commands)[2]} takes over {MOST_RATIO} times as long as the bare window")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
