"""Cost of importing 100,000 rows, as a ratio to Python's own CSV reader turning the same cells into numbers.

Run as `python -m tests.benchmarks.importer`. All readings are synthetic.
"""

import csv
import time

import numpy as np

from qsved_gui.files.readings.importer import import_readings
from qsved_gui.files.tables.answers import Answers
from qsved_gui.files.tables.kinds import READINGS
from qsved_gui.files.tables.loading import load_text
from qsved_gui.studies.jobs import finish

ROWS = 100_000
ORIGIN = (41.2, -98.4)


def tables():
    """By name: the text, and its delimiter."""
    level = np.random.default_rng(1).normal(100 - np.arange(ROWS) / 2e3, 1).tolist()
    radials = (f"{row % 8};{1 + row / 1e4:.4f};{level[row]:.2f}" for row in range(ROWS))
    drive = (
        f"{row},{row // 3600 % 24}:{row // 60 % 60:02}:{row % 60:02},{41.21 + row / 1e6:.6f},"
        f"{-98.39 + row / 1e6:.6f},{level[row]:.2f},{row % 70}"
        for row in range(ROWS)
    )
    spaced = (f"{row:6}  {1 + row / 1e4:9.4f}  {10 ** (level[row] / 20 - 3):10.4f}" for row in range(ROWS))
    plain = (f"{1 + row / 1e4:.4f},{500 / (1 + row / 1e4):.4f}" for row in range(ROWS))
    return {
        "two columns": ("Distance (km),Field (mV/m)\n" + "\n".join(plain), ","),
        "radials": ("Radial;Distance (km);E dBuV/m\n" + "\n".join(radials).replace(".", ","), ";"),
        "drive log": ("No,Time,Lat,Lon,Field (dBuV/m),Speed\n" + "\n".join(drive), ","),
        "fixed width": (" Point  Dist (km)    E (mV/m)\n" + "\n".join(spaced), " "),
    }


def read_plainly(text, delimiter):
    rows = csv.reader(text.splitlines()[1:], delimiter=delimiter)
    return [[float(cell.replace(",", ".")) for cell in row if cell and ":" not in cell] for row in rows]


def import_text(text):
    outcome = finish(
        import_readings(finish(load_text(text, READINGS)), Answers(frequency=1e6, origin=ORIGIN))
    )
    assert len(outcome.imported.readings) == ROWS


def seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


if __name__ == "__main__":
    for name, (text, delimiter) in tables().items():
        pairs = [(seconds(import_text, text), seconds(read_plainly, text, delimiter)) for _ in range(3)]
        ours, plain = np.min(pairs, axis=0)
        print(f"{name}: {ours:.2f} s, {ours / plain:.0f} times the plain reader")
