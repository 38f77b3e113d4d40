"""What a licensed pattern adds to the time of a map: `python -m tests.benchmarks.licensed`.

Each map is computed and worded with an empty cache. The times are those of the CPU, the least of some rounds.
"""

import time

import numpy as np

from qsved_gui.inputs.patterns import PatternTable
from qsved_gui.physics.cache import STORE
from qsved_gui.presentation.coverage.view import coverage_request
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.project import Project
from tests.licence import AUGMENTED, PLAIN_TOWERS, site_with

ROUNDS = 3
BEARINGS = np.arange(0.0, 360.0, 5.0)
PLACES = {
    "one ground": {},
    "a coast": {"site.latitude": 46.1, "site.longitude": -123.7, "site.map_ground.coastline": True},
}


def seconds(transmitter, place):
    project = Project(site_with(transmitter)).updated(
        {"coverage.contours": (5e-4,), "coverage.usable": False} | place
    )
    STORE.clear()
    start = time.process_time()
    finish(coverage_request(project).job())
    return time.process_time() - start


def main():
    augmented = AUGMENTED.changed(towers=PLAIN_TOWERS)
    table = PatternTable(tuple(BEARINGS), tuple(0.685 * (1 + 0.1 * np.cos(np.radians(BEARINGS)))))
    mast = augmented.changed(towers=PLAIN_TOWERS[:1])
    pairs = {
        "augmented, against theoretical": (augmented, augmented.physical()),
        "a table, against one mast": (mast.changed(array_pattern="table", pattern_table=table), mast),
    }
    for where, place in PLACES.items():
        for name, pair in pairs.items():
            licensed, plain = np.min(
                [[seconds(source, place) for source in pair] for _ in range(ROUNDS)], axis=0
            )
            print(f"On {where}, {name}: {licensed:.2f} s and {plain:.2f} s, {licensed / plain:.2f} times")


if __name__ == "__main__":
    main()
