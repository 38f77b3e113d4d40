"""How long whole commands take: `python -m tests.benchmarks.jobs [--beside FOLDER]`.

Each command runs as a user runs it, in a new process, start-up included. With --beside, another checkout
runs the same commands in turn.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
ARRAY = ROOT / "tests" / "data" / "cases" / "coastal-array.qsved"
EXAMPLES = ROOT / "resources" / "examples"
STATION = "--frequency 1MHz --power 1kW --ground land --latitude 55.68 --longitude 12.3"
JOBS = {
    "coverage, three towers on a coast": ["coverage", ARRAY],
    "plan, three towers on a coast": ["plan", ARRAY],
    "coverage, a dipole among islands": f"coverage {STATION} --coastline --contour 0.5mV/m".split(),
    "fit, six radials with sections": ["fit", "sections.qsved"],
    "fit, uniform ground": ["fit", EXAMPLES / "synthetic-readings.csv"],
}


def seconds(checkout, arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(checkout), "QSVED_HOME": folder}
    command = [sys.executable, "-P", "-m", "qsved_gui", *map(str, arguments)]
    # The example as that checkout has it, since an older one cannot read a newer format.
    example = checkout / "resources" / "examples" / "synthetic-sections.qsved"
    Path(folder, "sections.qsved").write_bytes(example.read_bytes())
    start = time.perf_counter()
    subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def against_a_dipole(folder, rounds):
    """The coastal jobs with their three towers and with one mast, each over the same job with a dipole."""
    project = json.loads(ARRAY.read_bytes())
    sources = {
        "three towers": {},
        "one mast": {"towers": []},
        "a dipole": {"towers": [], "mast_height": None},
    }
    for name, changes in sources.items():
        project["site"]["transmitter"] |= changes
        Path(folder, f"{name}.qsved").write_text(json.dumps(project))
    for command in ("coverage", "plan"):
        runs = [
            [seconds(ROOT, [command, f"{name}.qsved"], folder) for name in sources] for _ in range(rounds)
        ]
        array, mast, dipole = map(min, zip(*runs, strict=True))
        print(f"{command}, over a dipole: three towers {array / dipole:.2f}, one mast {mast / dipole:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="FOLDER", help="another checkout to compare with")
    parser.add_argument("--rounds", type=int, default=3, help="the best of so many runs counts")
    options = parser.parse_args()
    checkouts = [ROOT, options.beside.resolve()] if options.beside else [ROOT]
    with tempfile.TemporaryDirectory() as folder:
        for name, arguments in JOBS.items():
            rounds = [
                [seconds(checkout, arguments, folder) for checkout in checkouts]
                for _ in range(options.rounds)
            ]
            here, *there = map(min, zip(*rounds, strict=True))
            beside = f", {there[0] / here:.1f} times as fast as the other's {there[0]:.1f} s" if there else ""
            print(f"{name}: {here:.2f} s{beside}", flush=True)
        against_a_dipole(folder, options.rounds)


if __name__ == "__main__":
    main()
