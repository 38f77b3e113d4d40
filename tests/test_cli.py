import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from qsved_gui import __version__
from qsved_gui.cli import COMMANDS, main
from qsved_gui.files import presets
from qsved_gui.files.csv_export import write_csv
from qsved_gui.inputs.earth import GroundPath, PathSection
from qsved_gui.inputs.ground import CoverLayer, Dispersion
from qsved_gui.inputs.site import Site
from qsved_gui.inputs.towers import Extent, Tower
from qsved_gui.inputs.transmitter import Transmitter
from qsved_gui.physics import Ground, Layer, fields
from qsved_gui.presentation.survey.tables import station_sheet
from qsved_gui.studies.jobs import finish
from qsved_gui.studies.survey.settings import StationSettings, SurveySettings
from qsved_gui.studies.survey.stations import place_stations
from qsved_gui.studies.survey.usable_range import find_usable_range

POINT = "field --frequency 100kHz --distance 30m --conductivity 1mS/m --permittivity 10"
EXAMPLES = {path.stem: path for path in presets.examples()}


def without_display(*arguments):
    environment = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    } | {"PYTHONIOENCODING": "utf-8"}
    command = [sys.executable, "-m", "qsved_gui", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", check=False)


def test_field_gives_a_reference_row(qsved):
    row = pd.read_csv(Path(__file__).parent / "data" / "layered.csv").iloc[1]
    line = "field --frequency 1M --distance 0,1km --resistivity 0.25 --permittivity 80 --layer 0.1mS/m:3.2:2m"
    result = json.loads(qsved(f"{line} --receiver-height 1m --json"))
    for name in ("e_rho", "e_z", "h_phi"):
        assert complex(*result[name]) == pytest.approx(
            complex(row[f"{name}_re"], row[f"{name}_im"]), rel=1e-8
        )


def test_twice_the_moment_is_twice_the_field(qsved):
    single, double = (json.loads(qsved(f"{POINT} --moment {moment} --json"))["e_z"] for moment in (1, 2))
    assert double == pytest.approx(2 * np.array(single), rel=1e-15)


def test_the_absolute_level_is_that_of_the_ntia_model(qsved):
    from ITS.Propagation import LFMF

    result = json.loads(qsved("field --frequency 1MHz --distance 3km --ground sea --power 1kW --json"))
    level = LFMF.LFMF(0, 0, 1.0, 1000, 315, 3.0, 70, 5.0, LFMF.Polarization.Vertical).E__dBuVm
    assert 20 * np.log10(abs(complex(*result["e_z"])) / 1e-6) == pytest.approx(level, abs=0.02)


def test_distance_zero_with_different_heights(qsved):
    line = POINT.replace("30m", "0") + " --receiver-height 10m"
    result = json.loads(qsved(f"{line} --json"))
    assert result["e_rho"] == result["h_phi"] == [0, 0] and 0 < abs(complex(*result["e_z"])) < np.inf
    assert "nan" not in qsved(line)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"{POINT} --receiver-height -2m", "--receiver-height: must be from 0 m to 1 km"),
        (POINT.replace("100kHz", "1GHz"), "--frequency: must be from 0.01 Hz to 100 MHz"),
        (POINT.replace("30m", "1,500"), "ambiguous"),
        (POINT.replace("30m", "0"), "unless the two heights differ"),
        (f"{POINT} --model norton --source-height 1", "height"),
        (f"{POINT} --power 1kW --moment 2", "more than one way"),
        (f"{POINT} --antenna-height 10m", "--base-current must be given"),
        (f"{POINT} --layer 1:2", "conductivity:permittivity:thickness"),
        (POINT + " --layer 1:2:3" * 11, "at most 10"),
        ("field --frequency 1k", "--distance, --conductivity, --permittivity must be given"),
        ("sweep --preset figure-9", "invalid choice"),
        ("sweep --from 2MHz", "must end above its start"),
        ("sweep --frequency 1MHz", "would have no effect"),
        ("sweep --points 1e9", "must be from 2 to 20000"),
        ("sweep --family-values 1;2", "needs --family"),
        ("sweep --csv missing/a.csv", "Cannot write missing"),
        ("sweep --csv a --png a", "given for both"),
        ("sweep --png a.png --size 10x10", "--size"),
        ("plan nothing.qsved", "Cannot open nothing.qsved"),
        ("fit nothing.csv", "nothing.csv"),
        ("feild", "neither a file nor one of the commands"),
    ],
)
def test_bad_input_exits_2_with_one_line(qsved, line, reason):
    assert reason in qsved(line, status=2)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    printed = capsys.readouterr().out
    assert ("example" if command else "--self-test") in printed
    assert printed.splitlines()[1] == "" and len(printed.splitlines()[0]) < 90


def test_version():
    assert __version__ in without_display("--version").stdout


def test_field_loads_neither_qt_nor_the_heavy_parts_of_scipy():
    script = f"""
import sys, scipy.special
# Newer SciPy loads this with scipy.special. Once forgotten, it comes back only if we ask for it.
sys.modules.pop("scipy.linalg", None), vars(scipy).pop("linalg", None)
from qsved_gui.cli import main
assert main({POINT.split()} + ["--json"]) == 0
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "qsved_gui.commands.field" in loaded
    assert not loaded & {"PySide6", "scipy.optimize", "scipy.linalg", "openpyxl"}


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there always is one")
def test_the_window_says_when_there_is_no_display():
    result = without_display()
    assert result.returncode == 2 and "no display" in result.stderr


def test_sweep_exports_without_a_display(tmp_path):
    result = without_display(
        "sweep",
        "--preset",
        "figure-2",
        "--csv",
        tmp_path / "a.csv",
        "--png",
        tmp_path / "a.png",
        "--size",
        "900x500",
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert (tmp_path / "a.png").read_bytes()[16:24] == (900).to_bytes(4) + (500).to_bytes(4)
    table = pd.read_csv(tmp_path / "a.csv").query("conductivity_s_per_m == 1e-5 and k0_rho <= 0.24")
    assert table["e_rho_zeroth_order_amplitude_error_percent"].max() == pytest.approx(32.6, abs=0.05)
    assert "exp(+j" in table["convention"][0]


def test_sweep_of_a_height_over_layers(qsved):
    qsved(
        "sweep --view fields --variable receiver_height --from 0 --to 30ft --spacing linear "
        "--points 3 --ground ice-on-sea --csv a.csv"
    )
    expected = fields(1e5, 30, Ground(4, 80, cover=[Layer(1e-4, 3.2, 2)]), receiver_height=[0, 4.572, 9.144])
    np.testing.assert_allclose(
        pd.read_csv("a.csv")["e_z_exact_amplitude_v_per_m"], np.abs(expected.e_z), rtol=1e-9
    )


def test_map(qsved):
    assert "of the map within 5 %" in qsved(
        "map --variable conductivity --from 1e-5 --to 1 --points 6 --csv a.csv"
    )
    table = pd.read_csv("a.csv")
    assert (
        len(table) == 36
        and table["conductivity_s_per_m"].max() == 1
        and "zeroth-order" in set(table["simplest_model"])
    )


@pytest.mark.parametrize("name", ["permafrost", "am-broadcast", "resistive-rock"])
def test_each_example_goes_from_plan_to_fit_with_no_questions(qsved, name):
    assert "can be read from" in qsved("plan --csv sheet.csv --gpx a.gpx --kml a.kml", EXAMPLES[name])
    sheet = pd.read_csv("sheet.csv")
    [reading] = sheet.filter(regex="^reading_")
    assert sheet[reading].isna().all()
    sheet[reading] = sheet[reading.replace("reading", "predicted")]
    sheet.to_csv("sheet.csv", index=False, sep=";", decimal=",", encoding="cp1252")
    result = json.loads(qsved("fit sheet.csv --json"))
    assert result["conductivity_s_per_m"] == pytest.approx(sheet["conductivity_s_per_m"][0], rel=1e-3)
    assert result["points_used"] == len(sheet)


def test_fit_names_the_flag_for_each_open_question(qsved):
    distance = np.arange(1, 9)
    level = np.abs(fields(1e6, distance * 1609.344, Ground(8e-3, 15), moment=238.6).e_z) * 1e3
    Path("a.csv").write_text(
        "Distance,Field\n"
        + "".join(f"{x},{y:.4f}\n" for x, y in zip(distance, level, strict=True))
        + "9,n/a\n"
    )
    refusal = qsved("fit a.csv", status=2)
    assert all(flag in refusal for flag in ("--distance-unit", "--reading-unit", "--frequency"))
    line = "fit a.csv --distance-unit mi --reading-unit mV/m --frequency 1MHz"
    assert "--permittivity" in qsved(line, status=2)
    result = json.loads(qsved(f"{line} --permittivity 15 --earth flat --exclude 3 --json"))
    assert (result["conductivity_s_per_m"], result["field_at_1km_v_per_m"]) == pytest.approx(
        (8e-3, 0.2998), rel=2e-3
    )
    assert result["points_used"] == 7 and result["skipped_rows"][0]["line"] == 10


def test_self_test_passes():
    result = without_display("--self-test")
    assert (result.returncode, result.stderr) == (0, "") and "import and fit" in result.stdout


def test_self_test_says_what_failed():
    script = (
        "import sys, qsved_gui.files.csv_export as module; module.csv_text = lambda table: 1 / 0;"
        "from qsved_gui.cli import main; sys.exit(main(['--self-test']))"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, encoding="utf-8", check=False
    )
    assert result.returncode == 1 and "CSV export: Unexpected error: ZeroDivisionError" in result.stderr


def test_the_papers_reference_method_agrees_with_the_exact_field_and_states_its_error(qsved):
    exact, fitted = (
        json.loads(qsved(f"{POINT} --model {model} --json")) for model in ("exact", "rational-fit")
    )
    assert 0 < fitted["error"] < 1e-8
    assert complex(*fitted["e_rho"]) == pytest.approx(complex(*exact["e_rho"]), rel=1e-8)


def test_a_station_sheet_carries_its_antenna_its_soils_and_its_path_to_the_fit(qsved):
    towers = (Tower(), Tower(0.7, -90.0, Extent(60.0), 45.0))
    site = Site(1e6, conductivity=2e-3, transmitter=Transmitter("power", towers=towers)).changed(
        dispersion=Dispersion("cigre"),
        cover=(CoverLayer(5e-3, 10, 0.5, Dispersion("longmire-smith")),),
        path=GroundPath((PathSection(4e3, 4.0, 80.0, (CoverLayer(1e-4, 3.2, 0.5),)),), "millington"),
    )
    stations = StationSettings((45.0, 160.0), "typed", distances=(300, 700, 1500, 3e3, 6e3))
    write_csv(
        "a.csv",
        station_sheet(place_stations(finish(find_usable_range(site, SurveySettings(stations=stations))))),
    )
    sheet = pd.read_csv("a.csv")
    sheet.assign(reading_dbuv_per_m=sheet["predicted_dbuv_per_m"]).to_csv("a.csv", index=False)
    result = json.loads(qsved("fit a.csv --json"))
    assert (
        result["conductivity_s_per_m"] == pytest.approx(2e-3, rel=3e-3) and result["rms_residual_db"] < 0.01
    )


def test_a_pattern_takes_its_frequency_and_refuses_a_ground(qsved):
    line = "sweep --view pattern --power 1kW --mast-height 75m --frequency 999.3kHz"
    assert "314 mV/m" in qsved(line)
    for flag in ("--ground sea", "--distance 1km", "--layer 1mS/m:5:1m", "--earth round"):
        assert "perfect ground" in qsved(f"{line} {flag}", status=2)
