"""A flag is obeyed or refused, never ignored."""

import argparse
import importlib
import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from qsved_gui.cli import COMMANDS
from qsved_gui.commands.options import prepare
from qsved_gui.files.project_file import save_project
from qsved_gui.inputs.readings import Readings
from qsved_gui.physics.errors import InputError
from qsved_gui.studies.cases import Cases
from qsved_gui.studies.project import Project

FIT = "fit a.csv --permittivity 15"


@pytest.fixture(autouse=True)
def files(qsved):
    shutil.copy(Path(__file__).parent / "data" / "format-1.qsved", "mixed.qsved")
    rows = [("d (km)", "Ez (mV/m)", "f (MHz)"), (1, 250, 1), (2, 110, 1), (4, 45, 1), (8, 16, 1)]
    Path("a.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("a.xlsx")
    for name, frequency in (("stated", [1e6] * 4), ("unstated", [])):
        readings = Readings([1e3, 2e3, 4e3, 8e3], [0.25, 0.11, 0.045, 0.016], frequency=frequency)
        save_project(f"{name}.qsved", Project().updated({"site.frequency": 1e6, "fit.readings": readings}))


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("fit stated.qsved", "--frequency 500kHz"),
        (FIT, "--frequency 500kHz"),
        ("fit stated.qsved", "--distance-unit mi"),
        ("fit stated.qsved", "--reading-column 2"),
        ("fit stated.qsved", "--ignore-column 2"),
        ("fit stated.qsved", "--header-line 0"),
        ("fit stated.qsved", "--decimal-mark ,"),
        ("fit stated.qsved", "--encoding cp1252"),
        ("fit stated.qsved", "--by-position"),
        (FIT, "--worksheet Data"),
        (FIT, "--meter loop"),
        (f"{FIT} --no-known-source", "--power 1kW"),
        (f"{FIT} --cover-layer --layer 1m:5:1", "--layer 1m:5:2"),
        ("fit a.xlsx --permittivity 15", "--encoding cp1252"),
        ("sweep", "--quantity e_z"),
        ("sweep", "--remove-delay"),
        ("sweep --view fields", "--tolerance 1"),
        ("sweep --view fields --quantity apparent_resistivity", "--scale db"),
        ("sweep --variable conductivity", "--resistivity 100"),
        ("map --variable conductivity", "--resistivity 100"),
        ("mixed.qsved", "--self-test"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused_by_name(qsved, line, flag):
    assert flag.split()[0] in qsved(f"{line} {flag}", status=2)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_repeated_flag_drops_a_value_in_silence(command):
    parser = argparse.ArgumentParser()
    prepare(parser)
    importlib.import_module(f"qsved_gui.commands.{command}").add_options(parser)
    files = ["a"] * (command in ("plan", "fit"))
    for action in parser._actions:
        if action.option_strings and action.nargs != 0:
            flag, (first, second) = action.option_strings[0], list(action.choices or "12")[:2]
            try:
                options = parser.parse_args([*files, flag, first, flag, second])
            except InputError as error:
                assert f"{flag} is given twice" in str(error)
                continue
            if isinstance(kept := getattr(options, action.dest), list):
                assert [str(value) for value in kept] == ["1", "2"], flag
            else:
                assert action.type is not Path and action.metavar != "FILE", flag
                assert options.accounts == [f"{flag} is given more than once; the last counts: {kept}."]


def test_a_script_may_override_a_value_but_not_a_file(qsved):
    plain = qsved(f"{FIT} --robust")
    assert qsved(f"{FIT} --permittivity 15 --robust --robust") == plain and "once" not in qsved.remarks
    assert qsved("fit a.csv --permittivity 4 --no-robust --permittivity 15 --robust") == plain
    assert "the last counts: 15." in qsved.remarks and "the last counts: --robust." in qsved.remarks
    assert "--terrain is given twice" in qsved(f"{FIT} --terrain a.csv --terrain b.csv", status=2)


def test_half_a_position_is_refused(qsved):
    assert "--longitude must be given" in qsved("plan stated.qsved --latitude 3", status=2)


def test_the_frequency_is_obeyed_where_the_readings_have_none(qsved):
    own, given = (
        json.loads(qsved(f"fit unstated.qsved --json {flag}")) for flag in ("", "--frequency 500kHz")
    )
    assert (own["frequency_hz"], given["frequency_hz"]) == (1e6, 5e5)
    assert given["conductivity_s_per_m"] < 0.5 * own["conductivity_s_per_m"]
    qsved("fit stated.qsved --frequency 1000kHz")


def test_a_flag_for_the_chart_says_when_no_chart_is_written(qsved):
    qsved("sweep --points 3 --size 900x500 --no-log-scale")
    assert "--size" in qsved.remarks and "--log-scale" in qsved.remarks
    qsved("sweep --points 3 --size 900x500 --svg a.svg")
    assert not qsved.remarks


def test_a_fault_of_the_program_is_not_passed_off_as_bad_input(qsved, monkeypatch):
    monkeypatch.setattr(Cases, "solve", lambda *_: np.ones(2) + np.ones(3))
    with pytest.raises(ValueError, match="broadcast"):
        qsved("sweep --points 3")
