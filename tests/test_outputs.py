"""No output of a command replaces readings unasked."""

import shutil
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from qsved_gui.files.project_file import save_project
from qsved_gui.studies.project import Project

DATA = Path(__file__).parent / "data"
READINGS = Path(__file__).parents[1] / "resources" / "examples" / "synthetic-readings.csv"
SWEEP = "sweep --points 3"


@pytest.fixture
def plan(qsved):
    """The command that plans a quick survey."""
    changes = {"site.latitude": 1.0, "site.longitude": 2.0, "survey.lowest_frequency": 1e5}
    save_project("p.qsved", Project().updated(changes | {"survey.highest_frequency": 1e5}))
    return "plan p.qsved"


def assert_guarded(qsved, line, path):
    before = Path(path).read_bytes()
    assert "holds readings" in qsved(line, path, status=2)
    assert Path(path).read_bytes() == before
    qsved(line, path, "--force")
    assert Path(path).read_bytes() != before


@pytest.mark.parametrize(
    ("column", "saved_as"),
    [
        ("reading_dbuv_per_m", {}),
        ("reading_dbuv_per_m", {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
        ("reading_dbuv_per_m", {"sep": "\t", "encoding": "utf-16"}),
        ("mine", {}),
    ],
)
def test_a_blank_station_sheet_is_replaced_but_not_one_with_a_single_reading(qsved, plan, column, saved_as):
    for _ in range(2):
        qsved(f"{plan} --csv sheet.csv --gpx a.gpx")
    sheet = pd.read_csv("sheet.csv")
    sheet.loc[len(sheet) - 1, column] = 54.5
    sheet.to_csv("sheet.csv", index=False, **saved_as)
    assert_guarded(qsved, f"{plan} --csv", "sheet.csv")


@pytest.mark.parametrize(
    "line", [f"{SWEEP} --csv", f"{SWEEP} --svg", "map --points 5 --csv", "plan p.qsved --kml"]
)
def test_every_output_is_guarded(qsved, plan, line):
    assert_guarded(qsved, line, shutil.copy(READINGS, "mine.csv"))


def test_every_kind_of_file_with_readings_is_guarded(qsved):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.save("a.xlsx")
    Path("bare.txt").write_text("1 300\n2 140\n3 90\n")
    Path("one.csv").write_text("km,mV/m\n1,300\n")
    Path("log.gpx").write_text('<gpx creator="a logger"><wpt lat="1" lon="2"><cmt>5 mV/m</cmt></wpt></gpx>')
    for name in ("a.xlsx", "bare.txt", "one.csv", "log.gpx", shutil.copy(DATA / "format-1.qsved", "a.qsved")):
        assert_guarded(qsved, f"{SWEEP} --csv", name)


def test_a_command_replaces_its_own_results_and_plain_text(qsved):
    Path("a.csv").write_text("to do")
    for _ in range(2):
        qsved(f"{SWEEP} --csv a.csv --svg a.svg")
    assert len(pd.read_csv("a.csv")) == 3


def test_a_fit_replaces_its_own_export_but_not_that_of_other_readings(qsved):
    for permittivity in (10, 15):
        qsved(f"fit --permittivity {permittivity} --csv out.csv", READINGS)
    assert set(pd.read_csv("out.csv")["permittivity"]) == {15}
    other = pd.read_csv("out.csv")
    other.loc[3, "reading_dbuv_per_m"] += 0.1
    other.to_csv("other.csv", index=False)
    assert_guarded(qsved, "fit other.csv --csv", "out.csv")
    assert_guarded(qsved, f"{SWEEP} --csv", "out.csv")


def test_not_even_force_writes_over_the_input(qsved):
    shutil.copy(READINGS, "a.csv")
    assert "given for both" in qsved("fit a.csv --permittivity 15 --csv ./a.csv --force", status=2)


@pytest.mark.parametrize("name", ["new/", "new/.", "."])
def test_the_name_of_a_folder_is_refused(qsved, name):
    assert "folder" in qsved(f"{SWEEP} --csv {name}", status=2) and not list(Path().iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
@pytest.mark.parametrize("line", [f"{SWEEP} --csv", "sweep", "plan", "fit --permittivity 15", ""])
def test_a_link_in_a_loop_is_named(qsved, line):
    Path("loop").symlink_to("loop")
    assert "loop" in qsved(line, "loop", status=2) and Path("loop").is_symlink()


def test_an_empty_file_with_a_byte_order_mark_is_replaced(qsved):
    Path("out.csv").write_text("", encoding="utf-8-sig")
    qsved("sweep --points 3 --csv out.csv")
    assert "frequency_hz" in Path("out.csv").read_text(encoding="utf-8-sig")
