"""What release 1.0 offered still holds. That release wrote data/release-1.0.json; never edit it."""

import argparse
import csv
import importlib
import inspect
import json
import shutil
from pathlib import Path

import pytest

from qsved_gui import physics

DATA = Path(__file__).parent / "data"
RELEASED = json.loads((DATA / "release-1.0.json").read_bytes())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_each_flag_stays_with_its_choices(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"qsved_gui.commands.{command}").add_options(parser)
    actions = {flag: action for action in parser._actions for flag in action.option_strings}
    for flag, takes in RELEASED["flags"][command].items():
        assert (actions[flag].nargs == 0) == (takes == "switch"), flag
        if isinstance(takes, list):
            assert set(takes) <= set(actions[flag].choices), flag
    assert not [flag for flag, action in actions.items() if action.required]


def test_the_library_keeps_its_names_and_the_order_of_their_arguments():
    for name, released in RELEASED["library"].items():
        parameters = list(inspect.signature(getattr(physics, name)).parameters.values())
        assert [each.name for each in parameters[: len(released)]] == released
        assert all(each.default is not each.empty for each in parameters[len(released) :])
    assert list(physics.MODELS[: len(RELEASED["models"])]) == RELEASED["models"]


def keys_of(data, prefix=""):
    for key, value in data.items():
        yield prefix + key
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict):
            yield from keys_of(inner, f"{prefix}{key}.")


def agree(cell, released, tolerance):
    try:
        return cell == released or float(cell) == pytest.approx(float(released), rel=tolerance, abs=0)
    except ValueError:
        return False


@pytest.mark.parametrize("line", RELEASED["runs"])
def test_each_command_keeps_its_keys_its_columns_and_its_results(qsved, line):
    shutil.copy(DATA / "format-1.qsved", ".")
    shutil.copy(DATA.parents[1] / "resources" / "examples" / "synthetic-readings.csv", "readings.csv")
    released, printed = RELEASED["runs"][line], qsved(line)
    if "keys" in released:
        assert set(released["keys"]) <= set(keys_of(json.loads(printed)))
    if "rows" in released:
        with Path("out.csv").open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.DictReader(stream))
        expected, row = released["middle_row"], rows[len(rows) // 2]
        assert len(rows) == released["rows"] and [name for name in row if name in expected] == list(expected)
        for name in expected.keys() - {"exact_relative_error"}:
            tolerance = 1e-3 if line.startswith("fit") else 1e-8  # a search ends when it is near enough
            assert agree(row[name], expected[name], tolerance), (name, row[name], expected[name])
