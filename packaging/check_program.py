"""Tries an installed or frozen `qsved` as a user would meet it: from another folder, with no environment.

python3 packaging/check_program.py PROGRAM
"""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from synthetic_hills import write_hills

EXAMPLES = Path(__file__).resolve().parent.parent / "resources" / "examples"
FIELD = "field --frequency 100kHz --distance 30m --conductivity 1mS/m --permittivity 10 --json"
NOISE = "noise --frequency 1MHz --latitude 40 --longitude -105 --month 7 --utc-hour 0 --json"
# Command → the files it must write.
COMMANDS = {
    "sweep --preset figure-2": ("sweep.csv", "sweep.png"),
    "map --ground dry-ground": ("map.csv", "map.png"),
    "section --ground soil-on-rock --frequency 1MHz --distance 100m": ("section.csv", "section.png"),
    "coverage --frequency 300kHz --power 100W --ground land --latitude 50.45 --longitude -3.85 --coastline "
    "--contour 1mV/m": ("coverage.csv", "coverage.png", "coverage.kml", "coverage.geojson"),
    "coverage licensed-array.qsved --bearings 36": ("night.csv", "night.geojson"),
    "coverage --frequency 1MHz --power 1W --ground land --latitude 35.5 --longitude -83.5 --dem N35W084.hgt "
    "--contour 1mV/m --bearings 36": ("hills.csv", "hills.png"),
    "plan permafrost.qsved": ("plan.csv", "plan.gpx", "plan.pdf"),
    "fit synthetic-readings.csv --frequency 1MHz --permittivity 15": ("fit.pdf",),
}
# What only a file with real content holds. A PDF drawn without any font embeds none.
SIGNS = {
    ".csv": b"_per_m",
    ".png": b"IDAT",
    ".gpx": b"<wpt",
    ".pdf": b"/FontFile",
    ".kml": b"<Polygon",
    ".geojson": b"Polygon",
}
# Windows cannot do without these, nor find the user's home.
WINDOWS_ESSENTIALS = ("SYSTEMROOT", "TEMP", "TMP", "USERPROFILE")


def bare_environment() -> dict[str, str]:
    if sys.platform != "win32":
        return {}
    return {name: os.environ[name] for name in WINDOWS_ESSENTIALS} | {
        # PySide6 reads PATH at import. Ours would lend the program libraries that it fails to bring.
        "PATH": os.environ["SYSTEMROOT"] + r"\System32",
        "PYTHONIOENCODING": "utf-8",  # as `run` decodes it; a pipe otherwise gets the console's code page
    }


def expect(holds: object, failure: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {failure}")


def run(
    program: Path, arguments: str, variables: dict[str, str] | None = None, status: int = 0
) -> subprocess.CompletedProcess[str]:
    """Runs `program` with only these environment `variables`, and expects the exit `status`."""
    environment = bare_environment() | (variables or {})
    done = subprocess.run(
        [program, *arguments.split()], env=environment, capture_output=True, encoding="utf-8", timeout=900
    )
    expect(
        done.returncode == status, f"qsved {arguments}: status {done.returncode}\n{done.stdout}{done.stderr}"
    )
    print(f"ok  qsved {arguments}", flush=True)
    return done


def check_window(program: Path) -> None:
    display = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
    report = run(program, "--self-test", display).stdout
    expect(re.search(r"window \((xcb|windows|cocoa)\)", report), f"no real window was opened:\n{report}")


def check_field_loads_no_qt(program: Path) -> None:
    # Linux's loader lists every library that it opens, in a frozen program too.
    done = run(program, FIELD, {"LD_DEBUG": "files"})
    expect("e_z" in json.loads(done.stdout), f"qsved field printed {done.stdout}")
    if sys.platform == "linux":
        expect("_multiarray_umath" in done.stderr, "the loader did not list its libraries")
        expect("libQt6" not in done.stderr, "qsved field loads Qt")


def check_encoding(program: Path) -> None:
    words = FIELD.removesuffix(" --json")
    expect("ρ" in run(program, words).stdout, "qsved field does not print UTF-8")
    plain = run(program, words, {"PYTHONIOENCODING": "ascii"}).stdout
    expect(plain.isascii() and "rho" in plain, f"PYTHONIOENCODING=ascii gave:\n{plain}")


def check_noise(program: Path) -> None:
    figure = json.loads(run(program, NOISE).stdout)["atmospheric_fa_db"]
    expect(abs(figure - 88.269) < 0.01, f"Fa is {figure} dB, where ITU's program gives 88.269 dB")


def check_commands(program: Path) -> None:
    """Runs each command that the program's help lists, and looks into the files that it writes."""
    offered = set(re.findall(r"^  ([a-z]+) ", run(program, "--help").stdout, re.MULTILINE))
    tried = {command.split()[0] for command in (FIELD, NOISE, *COMMANDS)}
    expect(offered == tried, f"the commands offered are {sorted(offered)}, those tried {sorted(tried)}")
    for example in EXAMPLES.iterdir():
        Path(example.name).write_bytes(example.read_bytes())
    write_hills(Path())
    for command, names in COMMANDS.items():
        outputs = [Path(name) for name in names]
        run(program, " ".join([command, *(f"--{path.suffix[1:]} {path}" for path in outputs)]))
        for path in outputs:
            expect(SIGNS[path.suffix] in path.read_bytes(), f"{path} lacks {SIGNS[path.suffix]!r}")
    complaint = run(program, "field --frequency nonsense", status=2).stderr
    expect(len(complaint.splitlines()) == 1, f"bad input was answered with:\n{complaint}")


def main(program: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        check_window(program)
        check_field_loads_no_qt(program)
        check_encoding(program)
        check_noise(program)
        check_commands(program)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
