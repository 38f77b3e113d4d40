"""What `qsved fit` says of an import, and its flags for one. All readings are synthetic."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from qsved_gui.files import presets
from tests.files.test_layouts import DA, DB, SAMPLES, H
from tests.pdf import pdf_text

FIT = "fit --permittivity 15 --frequency 1MHz"


@pytest.fixture(autouse=True)
def files(qsved):
    for name in ("a.csv", "b.csv"):
        shutil.copy(SAMPLES / "corrected-column.csv", name)
    for name, data in (("north.csv", DA), ("south.csv", DB)):
        Path(name).write_text(f"{H}\n{data}")


def reading_column(output):
    [title] = [column["title"] for column in json.loads(output)["columns"] if column["role"] == "reading"]
    return title


def test_the_output_the_json_and_the_report_say_what_was_taken(qsved):
    fit = json.loads(qsved(f"{FIT} --json --pdf a.pdf", SAMPLES / "deviation.csv"))
    assert "“Field (mV/m)” as reading in mV/m" in qsved.remarks
    assert "Left out: columns “Predicted (mV/m)”, “Deviation (dB)”" in qsved.remarks
    assert fit["columns"][0] == {"table": "", "title": "Distance (km)", "role": "distance", "unit": "km"}
    assert fit["columns"][3]["role"] is None
    assert "Deviation (dB) left out" in " ".join(pdf_text("a.pdf").split())


def test_answers_are_remembered_on_request_and_never_used_in_silence(qsved):
    qsved(f"{FIT} a.csv --reading-column 4")
    qsved(f"{FIT} b.csv", status=2)
    qsved(f"{FIT} a.csv --reading-column 4 --remember-answers")
    output = qsved(f"{FIT} b.csv --json")
    assert reading_column(output).startswith("Corrected")
    assert "remembered" in qsved.remarks and "remembered" in json.loads(output)["import_notices"][0]
    output = qsved(f"{FIT} b.csv --json --reading-column 2 --correction-column 3 --correction-unit ratio")
    assert reading_column(output).startswith("Measured") and "remembered" not in qsved.remarks
    qsved(f"{FIT} b.csv --forget-answers", status=2)
    qsved(f"{FIT} b.csv", status=2)


@pytest.mark.parametrize("name", ["column-per-radial.csv", "side-by-side.csv"])
def test_a_remembered_choice_of_one_radial_stays_that(qsved, name):
    first = qsved(f"{FIT} --reading-column 4 --remember-answers", SAMPLES / name)
    assert qsved(FIT, SAMPLES / name) == first


@pytest.mark.parametrize("content", ["", "{", "[1]", '[{"titles": [], "roles": {"9": []}}]'])
def test_a_damaged_store_of_answers_reads_as_empty(qsved, home, content):
    (home / "import-answers.json").write_text(content)
    assert "--reading-column" in qsved(f"{FIT} a.csv", status=2)


def test_answers_that_release_1_1_stored_still_serve(qsved, home):
    titles = Path("a.csv").read_text(encoding="utf-8").splitlines()[0].split(",")
    entry = {"titles": titles, "roles": {"1": "", "3": "reading"}, "units": {}, "decimal_mark": ""}
    (home / "import-answers.json").write_text(json.dumps([entry]))
    assert reading_column(qsved(f"{FIT} a.csv --json")).startswith("Corrected")


def test_an_import_needs_no_qt():
    code = "import sys, qsved_gui.commands.importing; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1]).returncode == 0


def test_several_files_are_fitted_together_and_none_is_written_over(qsved):
    fit = json.loads(qsved(f"{FIT} north.csv south.csv --by-radial --json --exclude 3"))
    assert [radial["name"] for radial in fit["radials"]] == ["Radial north", "Radial south"]
    assert "leaves out 2 readings" in qsved.remarks
    assert "given for both" in qsved(f"{FIT} north.csv south.csv --csv south.csv --force", status=2)
    assert "missing.csv" in qsved(f"{FIT} north.csv missing.csv", status=2)
    assert "only the first file" in qsved(f"{FIT} north.csv a.qsved", status=2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{FIT} north.csv --clock-offset 2", "--clock-offset"),
        (f"{FIT} north.csv --remember-answers", "--remember-answers"),
        (f"{FIT} north.csv --power-unit kW", "power"),
        (f"{FIT} north.csv --longitude-unit west", "longitude"),
        (f"{FIT} north.csv --notes-column 1 --ignore-column 1", "two roles"),
        (
            f"{FIT} a.csv --reading-column 2 --antenna-factor-column 3 --antenna-factor-unit dB",
            "antenna factor",
        ),
        ("fit north.csv --overrule-headings", "--overrule-headings"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(qsved, line, cause):
    assert cause in qsved(line, status=2)


@pytest.mark.parametrize("name", ["two-patterns.csv", "power-changes.csv", "relative-dbm.csv"])
def test_the_export_of_a_fit_gives_the_same_fit(qsved, name):
    for _ in range(2):  # and may replace itself
        first = json.loads(qsved(f"{FIT} --json --csv out.csv", SAMPLES / name))
    again = json.loads(qsved("fit out.csv --json"))
    assert again["conductivity_s_per_m"] == pytest.approx(first["conductivity_s_per_m"], rel=1e-5)
    assert again["summary"] == first["summary"]
    assert (again["field_at_1km_v_per_m"] is None) == (name == "relative-dbm.csv")


def test_a_sheet_is_fitted_on_the_map_of_the_project_that_comes_first(qsved):
    project = next(path for path in presets.examples() if path.stem == "coastal-beacon")
    qsved("plan --csv sheet.csv", project)
    sheet = pd.read_csv("sheet.csv")
    sheet.assign(reading_dbuv_per_m=sheet.predicted_dbuv_per_m).to_csv("sheet.csv", index=False)
    fit = json.loads(qsved("fit --json", project, "sheet.csv"))
    assert fit["conductivity_s_per_m"] == pytest.approx(1e-3, rel=0.01)
    assert "plan's project" not in qsved.remarks
    for other_map in (["sheet.csv"], [project, "sheet.csv", "--latitude", "53.9"]):
        qsved("fit --json", *other_map)
        assert qsved.remarks.count("plan's project") == 1
