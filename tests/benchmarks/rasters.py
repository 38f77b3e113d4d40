"""Time and memory of `qsved field --dem` on the largest rasters that are allowed, and on one that is not.

Run as `python -m tests.benchmarks.rasters`, on Linux. The heights are those about Jacksboro, repeated.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.raster_samples import LATITUDE, LONGITUDE, jacksboro, write_tiff

FIELD = "field --frequency 1MHz --distance 10km --conductivity 3mS/m --permittivity 13"
CASES = {
    "one tile of 1″": "N36W085.hgt",
    "nine tiles of 1″": "N*.hgt",
    "60 million floats, deflated": "floats.tif",
    "10,000 million heights, refused": "huge.tif",
}


def repeated(side, dtype):
    return np.pad(jacksboro().astype(dtype), [(0, side - size) for size in jacksboro().shape], "symmetric")


def write_files(folder):
    tile = repeated(3601, ">i2")
    for south in (35, 36, 37):
        for west in (84, 85, 86):
            tile.tofile(folder / f"N{south}W0{west}.hgt")
    floats = repeated(7745, np.float32)
    write_tiff(
        folder / "floats.tif", floats, (-85.3, 37.6), 1 / 3600, compression="deflate", predictor=3, tile=512
    )
    write_tiff(folder / "huge.tif", jacksboro(), tags={256: ("I", [100_000]), 257: ("I", [100_000])})


def cost(paths):
    """The exit status, the CPU time in s and the peak memory in MB of one command."""
    line = f"{FIELD} --latitude {LATITUDE} --longitude {LONGITUDE} --bearing 40" if paths else FIELD
    command = [sys.executable, "-m", "qsved_gui", *line.split(), *(f"--dem={path}" for path in paths)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        # In a process of its own, since a command's peak memory starts from that of its parent.
        writer = multiprocessing.Process(target=write_files, args=(Path(name),))
        writer.start()
        writer.join()
        _, plain, _ = cost([])
        for case, pattern in CASES.items():
            status, seconds, megabytes = cost(sorted(Path(name).glob(pattern)))
            assert status == (2 if "refused" in case else 0)
            print(f"{case}: {seconds:.2f} s, {seconds / plain:.1f} times level ground; {megabytes:.0f} MB")
