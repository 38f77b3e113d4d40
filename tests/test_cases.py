"""Runs every row of tests/data/cases/cases.csv: files as people's tools write them, each with one fault.

A row's outcome says what is right:

    read         the result of its clean twin, or for a fit the stated figures, with no question
    read-or-ask  that, or a question; never another number
    ask          a question
    say          a notice or a refusal that matches the row's pattern
"""

import csv
import json
import math
import re
from pathlib import Path
from typing import NamedTuple

import pytest

from qsved_gui.cli import main

FOLDER = Path(__file__).parent / "data" / "cases"
with (FOLDER / "cases.csv").open(encoding="utf-8") as stream:
    CASES = list(csv.DictReader(stream))

COMMANDS = {
    "field": "field --frequency 1MHz --conductivity 3mS/m --permittivity 15 --power 1kW --earth round --json",
    "coverage": "coverage --frequency 1MHz --power 1kW --conductivity 6mS/m --permittivity 15 "
    "--contour 0.5mV/m --bearings 8 --csv {out}/out.csv",
    "fit": "fit --permittivity 15 --json",
}
TOLERANCES = {"field": 0.02, "coverage": 0.01, "fit": 0.09}


class Run(NamedTuple):
    status: int
    # All that was printed, without the file's name.
    said: str
    # |Ez|; a contour's distances; or a fit's mS/m, its mV/m at 1 km and its number of points.
    figures: list


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(FOLDER)

    def run_with(case, file):
        words = f"{COMMANDS[case['command']]} {case['options']}".split()
        status = main([word.format(file, out=tmp_path) for word in words])
        output = capsys.readouterr()
        figures = [] if status else figures_of(case["command"], output.out, tmp_path / "out.csv")
        return Run(status, (output.out + output.err).replace(file, ""), figures)

    return run_with


def figures_of(command, printed, table):
    if command == "coverage":
        rows = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
        return [float(row["distance_m"]) for row in rows]
    result = json.loads(printed)
    if command == "field":
        return [math.hypot(*result["e_z"])]
    fitted = [1e3 * (result.get(key) or 0) for key in ("conductivity_s_per_m", "field_at_1km_v_per_m")]
    return [*fitted, result["points_used"]]


def test_every_case_is_there():
    assert len(CASES) == 33


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_case_has_its_right_outcome(run, case):
    found = run(case, case["file"])
    assert found.status in (0, 2), found.said
    if case["outcome"] == "say":
        assert re.search(case["right"], found.said, re.IGNORECASE), found.said
    elif case["outcome"] == "ask" or (case["outcome"] == "read-or-ask" and found.status == 2):
        assert found.status == 2
        assert "--" in found.said, "a question names the flag that answers it"
    else:
        assert found.status == 0, found.said
        is_fit = case["command"] == "fit"
        right = (
            [float(word) for word in case["right"].split()] if is_fit else run(case, case["right"]).figures
        )
        assert right
        assert found.figures[: len(right)] == pytest.approx(right, rel=TOLERANCES[case["command"]])
        if is_fit and len(right) == 3:
            assert found.figures[2] == right[2]
