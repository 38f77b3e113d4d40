"""A map of the night against the same map of the day: `python -m tests.benchmarks.night`.

Each command runs as a user runs it, in a new process, and writes its picture. Times are those of the
processor.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile

from tests.benchmarks.jobs import ARRAY, ROOT

INLAND = "--frequency 1MHz --ground land --latitude 40 --longitude -100"
TOWERS = "--tower 1:-128.5:0:0:120deg --tower 1.89:0:110deg:285:120deg --tower 1:128.5:220deg:285:120deg"
ISLANDS = "--frequency 1MHz --ground land --latitude 55.68 --longitude 12.3 --coastline"
JOBS = {
    "three towers on a coast": [str(ARRAY)],
    "a dipole inland": f"{INLAND} --power 5kW --contour 0.5mV/m".split(),
    "three towers inland": f"{INLAND} --power 5kW {TOWERS} --contour 0.5mV/m".split(),
    "50 kW inland with its lakes": f"{INLAND} --power 50kW --coastline --contour 0.5mV/m".split(),
    "a dipole among islands": f"{ISLANDS} --power 1kW --contour 0.5mV/m".split(),
}


def seconds(arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "QSVED_HOME": folder}
    command = [sys.executable, "-P", "-m", "qsved_gui", "coverage", *arguments, "--png", "map.png"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the best of so many runs counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in JOBS.items():
            rounds = [
                [seconds(arguments, folder), seconds([*arguments, "--night"], folder)]
                for _ in range(options.rounds)
            ]
            day, night = map(min, zip(*rounds, strict=True))
            print(f"{name}: day {day:.2f} s, night {night:.2f} s, {night / day:.2f} times", flush=True)


if __name__ == "__main__":
    main()
