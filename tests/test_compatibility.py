"""What each release offered still holds. A release wrote its own data/release-*.json; never edit one."""

import argparse
import csv
import importlib
import inspect
import json
import re
import shutil
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

from qsved_gui import physics
from qsved_gui.files.project_file import load_project
from qsved_gui.units import ELECTRIC_FIELD, parse

DATA = Path(__file__).parent / "data"
RELEASES = {
    version: json.loads((DATA / f"release-{version}.json").read_bytes()) for version in ("1.0", "1.1")
}
# 0.02 dB. Round earth and paths are approximations, whose last digits a better method may change.
FAR_TOLERANCE = 2.3e-3


def released(part):
    return [(version, key) for version, release in RELEASES.items() for key in release[part]]


@pytest.mark.parametrize(("version", "command"), released("flags"))
def test_each_flag_stays_with_its_choices(version, command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"qsved_gui.commands.{command}").add_options(parser)
    actions = {flag: action for action in parser._actions for flag in action.option_strings}
    for flag, takes in RELEASES[version]["flags"][command].items():
        assert (actions[flag].nargs == 0) == (takes == "switch"), flag
        if isinstance(takes, list):
            assert set(takes) <= set(actions[flag].choices), flag
    assert not [flag for flag, action in actions.items() if action.required]


@pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
def test_the_library_keeps_its_names_and_the_order_of_their_arguments(release):
    for name, arguments in release["library"].items():
        parameters = list(inspect.signature(attrgetter(name)(physics)).parameters.values())
        assert [parameter.name for parameter in parameters[: len(arguments)]] == arguments
        assert all(parameter.default is not parameter.empty for parameter in parameters[len(arguments) :])
    for name, value in release.get("constants", {}).items():
        assert attrgetter(name)(physics) == value
    assert list(physics.MODELS[: len(release["models"])]) == release["models"]


@pytest.mark.parametrize("call", RELEASES["1.1"]["calls"], ids=lambda call: call["kind"])
def test_the_library_keeps_its_results(call):
    grounds = [
        physics.Ground(conductivity, permittivity, [physics.Layer(*layer) for layer in cover])
        for conductivity, permittivity, cover in call["grounds"]
    ]
    ground = physics.MixedPath(grounds, **call["path"]) if call["path"] else grounds[0]
    result = physics.fields(ground=ground, **call["arguments"])
    tolerance = FAR_TOLERANCE if call["path"] else 1e-6 if call["kind"] == "round" else 1e-8
    assert result.converged.all()
    for name, values in call["fields"].items():
        expected = [complex(*value) for value in values]
        assert getattr(result, name) == pytest.approx(expected, rel=tolerance, abs=0)


def keys_of(data, prefix=""):
    for key, value in data.items():
        yield prefix + key
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict):
            yield from keys_of(inner, f"{prefix}{key}.")


def agree(cell, released, tolerance):
    """Whether two cells hold the same text, or numbers or spans of numbers within the tolerance."""
    try:
        now, then = ([float(number) for number in re.split(" to |; ", text)] for text in (cell, released))
        return cell == released or now == pytest.approx(then, rel=tolerance, abs=0)
    except ValueError:
        return cell == released


def with_the_arrays_phase(row):
    """Corrects a row of the sweep of format-2.qsved, in which 1.1 gave the formulas no phase of the array."""
    # Its second tower has the ratio 0.8 and the phase −95°, and stands 240 m away, 10° off the bearing.
    lead = 2 * np.pi * 3e5 / 299792458 * 240 * np.cos(np.radians(10)) - np.radians(95)
    turn, corrected = np.exp(1j * np.angle(1 + 0.8 * np.exp(1j * lead))), dict(row)
    for name, unit in (("e_rho", "v_per_m"), ("e_z", "v_per_m"), ("h_phi", "a_per_m")):
        for formula in ("zeroth_order", "second_order"):
            exact, released = (
                complex(*(float(row[f"{name}_{model}_{part}_{unit}"]) for part in ("re", "im")))
                for model in ("exact", formula)
            )
            value = complex(turn * released)
            corrected[f"{name}_{formula}_re_{unit}"] = str(value.real)
            corrected[f"{name}_{formula}_im_{unit}"] = str(value.imag)
            corrected[f"{name}_{formula}_complex_error_percent"] = str(100 * abs(value / exact - 1))
    return corrected


@pytest.mark.parametrize(("version", "line"), released("runs"))
def test_each_command_keeps_its_keys_its_columns_and_its_results(qsved, version, line):
    for project in DATA.glob("format-*.qsved"):
        shutil.copy(project, ".")
    shutil.copy(DATA.parents[1] / "resources" / "examples" / "synthetic-readings.csv", "readings.csv")
    run, printed = RELEASES[version]["runs"][line], qsved(line)
    tolerance = run.get(
        "tolerance", 1e-3 if line.startswith("fit") else 1e-8
    )  # a search ends when near enough
    if "keys" in run:
        assert set(run["keys"]) <= set(keys_of(json.loads(printed)))
    for name, value in run.get("fields", {}).items():
        assert complex(*json.loads(printed)[name]) == pytest.approx(complex(*value), rel=tolerance, abs=0)
    if "rows" in run:
        with Path("out.csv").open(encoding="utf-8-sig", newline="") as stream:
            rows = list(csv.DictReader(stream))
        expected, row = run["middle_row"], rows[len(rows) // 2]
        if line == "sweep format-2.qsved --csv out.csv":
            expected = with_the_arrays_phase(expected)
        assert len(rows) == run["rows"] and [name for name in row if name in expected] == list(expected)
        if "contour" in expected:  # a label for people, whose prefix may change
            assert len({parse(cells["contour"], ELECTRIC_FIELD) for cells in (row, expected)}) == 1
        for name in expected.keys() - {"exact_relative_error", "contour"}:
            assert agree(row[name], expected[name], tolerance), (name, row[name], expected[name])


def settings_of(data, path=""):
    """Every plain value of a project's JSON, by its dotted path."""
    if not isinstance(data, dict | list) or not data:
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {
        name: value for key, inner in items for name, value in settings_of(inner, f"{path}.{key}").items()
    }


def test_a_project_of_format_1_means_what_it_meant_to_release_1_1():
    meant = settings_of(RELEASES["1.1"]["format-1.qsved"])
    opened = settings_of(json.loads(json.dumps(load_project(DATA / "format-1.qsved").to_plain())))
    assert {path: opened[path] for path in meant} == meant
