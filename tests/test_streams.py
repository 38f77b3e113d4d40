"""What reaches a pipe, a file or a terminal. Windows is played by stand-ins for its calls."""

import errno
import io
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from qsved_gui import cli, streams

FIELD = ["field", "--frequency=100kHz", "--distance=30m", "--conductivity=1mS/m", "--permittivity=10"]
SYMBOLS = "σ ρ µV Ω 5°"


@pytest.fixture(autouse=True)
def nothing_asked(monkeypatch):
    for name in ("PYTHONIOENCODING", "PYTHONUTF8", "PYTHONUNBUFFERED"):
        monkeypatch.delenv(name, raising=False)


def play(monkeypatch, platform, stdout, code_page=0):
    monkeypatch.setattr(sys, "stdout", stdout)
    monkeypatch.setattr(streams, "sys", SimpleNamespace(platform=platform, stdout=stdout, stderr=sys.stderr))
    monkeypatch.setattr(streams, "_console_code_page", lambda: code_page)


def print_symbols():
    with streams.guarded_streams():
        print(SYMBOLS, end="", flush=True)


def qsved(*arguments, **pipes):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | pipes
    return subprocess.run([sys.executable, "-m", "qsved_gui", *arguments], check=False, **pipes)


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("σ = 1 mS/m; εr = 10; k0·ρ ≤ 0.24", "ascii", "sigma = 1 mS/m; epsr = 10; k0*rho <= 0.24"),
        ("−3 dBµV/m ± 2°, 5 kΩ·m, λ/4, Δφ", "ascii", "-3 dBuV/m +/- 2deg, 5 kohm*m, lambda/4, Deltaphi"),
        ("\N{OHM SIGN} \N{GREEK SMALL LETTER MU}S", "ascii", "ohm uS"),
        ("“Tromsö”…", "ascii", '"Tromso"...'),
        ("σ ρ µ ε Ω °", "cp437", "σ rho µ ε Ω °"),
        ("σ ρ µ ε Ω °", "cp1252", "sigma rho µ eps ohm °"),
        ("10⁻³, 10¹⁰, m²", "cp1252", "10^-3, 10^10, m²"),
        ("1½ 東", "ascii", r"1\xbd \u6771"),
        ("ρ 10⁻³ 東 \udcff", "utf-8", r"ρ 10⁻³ 東 \udcff"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelled_out(text, encoding, expected):
    assert streams.spelled(text, encoding) == expected


@pytest.mark.parametrize(
    ("platform", "locale", "code_page", "variables", "expected"),
    [
        ("win32", "cp1252", 437, {}, b"\xe5 rho \xe6V \xea 5\xf8"),
        ("win32", "cp1252", 850, {}, b"sigma rho \xe6V ohm 5\xf8"),
        ("win32", "cp1252", 65001, {}, SYMBOLS.encode()),
        ("win32", "cp1252", 0, {}, SYMBOLS.encode()),
        ("win32", "cp1252", 437, {"PYTHONIOENCODING": "utf-8"}, SYMBOLS.encode()),
        ("win32", "cp1252", 437, {"PYTHONUTF8": "1"}, SYMBOLS.encode()),
        ("linux", "utf-8", 0, {"PYTHONIOENCODING": "ascii:strict"}, b"sigma rho uV ohm 5deg"),
        ("linux", "utf-8", 0, {"PYTHONIOENCODING": ":replace"}, SYMBOLS.encode()),
        ("linux", "utf-8", 0, {"PYTHONIOENCODING": "nonsense"}, SYMBOLS.encode()),
        ("linux", "latin-1", 0, {}, b"sigma rho \xb5V ohm 5\xb0"),
        ("linux", "ascii", 0, {}, SYMBOLS.encode()),
    ],
)
def test_a_pipe_gets_what_its_reader_expects(monkeypatch, platform, locale, code_page, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    read, write = os.pipe()
    with os.fdopen(read, "rb") as reader:
        with os.fdopen(write, "w", encoding=locale) as pipe:
            play(monkeypatch, platform, pipe, code_page)
            print_symbols()
        assert reader.read() == expected


def test_a_file_on_windows_keeps_every_symbol(monkeypatch, tmp_path):
    with (tmp_path / "a.txt").open("w", encoding="cp1252") as file:
        play(monkeypatch, "win32", file, 437)
        print_symbols()
    assert (tmp_path / "a.txt").read_bytes() == SYMBOLS.encode()


def test_the_windows_console_stays_unicode(monkeypatch):
    class Console(io.BytesIO):
        def isatty(self):
            return True

    monkeypatch.setenv("PYTHONIOENCODING", "cp437")
    console = io.TextIOWrapper(Console(), encoding="utf-8")
    play(monkeypatch, "win32", console, 437)
    print_symbols()
    assert console.buffer.getvalue() == SYMBOLS.encode()


def test_a_program_without_streams_still_runs(monkeypatch):
    play(monkeypatch, "win32", None)
    assert cli.main(FIELD) == 0


def test_the_command_obeys_pythonioencoding_in_words_errors_and_json(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    record = json.loads(qsved(*FIELD, "--json").stdout)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert b"rho = 30 m; sigma = 1 mS/m" in qsved(*FIELD).stdout
    assert b"\x93sigma\x94 is neither" in qsved("σ").stderr
    assert json.loads(qsved(*FIELD, "--json").stdout) == record


@pytest.mark.parametrize(
    ("arguments", "closed", "status"),
    [(FIELD, "stdout", 141), (["--help"], "stdout", 141), (["feild"], "stderr", 2)],
)
def test_a_closed_pipe_ends_the_command_quietly(arguments, closed, status):
    read, write = os.pipe()
    os.close(read)
    with os.fdopen(write, "wb") as pipe:
        result = qsved(*arguments, **{closed: pipe})
    assert result.returncode == status and not result.stdout and not result.stderr


class Refusing(io.FileIO):
    """Fails once, as Windows does when the reader of a pipe has left."""

    code = errno.EINVAL

    def write(self, data):
        code, self.code = self.code, 0
        if code:
            raise OSError(code, os.strerror(code))
        return super().write(data)


@pytest.mark.parametrize(
    ("platform", "is_pipe", "code", "status"),
    [
        ("win32", True, errno.EINVAL, 141),
        ("win32", False, errno.EINVAL, 2),
        ("linux", True, errno.EINVAL, 2),
        ("win32", True, errno.ENOSPC, 2),
    ],
)
def test_einval_means_a_closed_pipe_only_from_a_pipe_on_windows(
    capsys, monkeypatch, tmp_path, platform, is_pipe, code, status
):
    read, write = os.pipe()
    with os.fdopen(read, "rb"), os.fdopen(write, "wb"):
        target = Refusing(os.dup(write) if is_pipe else tmp_path / "a.txt", "w")
        target.code = code
        with io.TextIOWrapper(target, encoding="utf-8") as stdout, monkeypatch.context() as patch:
            play(patch, platform, stdout)
            assert cli.main(FIELD) == status
    assert (os.strerror(code) in capsys.readouterr().err) == (status == 2)


def test_einval_from_elsewhere_is_reported_though_the_output_is_a_windows_pipe(capsys, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument", "a?.csv")

    monkeypatch.setattr(cli, "_run_command", refuse)
    read, write = os.pipe()
    with os.fdopen(read, "rb"), os.fdopen(write, "w") as pipe, monkeypatch.context() as patch:
        play(patch, "win32", pipe)
        assert cli.main(FIELD) == 2
    assert "a?.csv" in capsys.readouterr().err
