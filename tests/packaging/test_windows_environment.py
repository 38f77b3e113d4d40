"""PySide6 reads PATH as it is imported on Windows, which is played here by a stand-in for `sys` and `os`."""

from types import SimpleNamespace

import pytest

import check_program
import launcher


def play_windows(monkeypatch, module, environment):
    monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(module, "os", SimpleNamespace(environ=environment, pathsep=";"))
    return environment


@pytest.mark.parametrize(("given", "rest"), [({}, []), ({"PATH": ""}, []), ({"PATH": "a;b"}, ["a", "b"])])
def test_the_bundle_comes_first_on_the_path(monkeypatch, given, rest):
    environment = play_windows(monkeypatch, launcher, dict(given))
    launcher.adapt_environment()
    assert environment["PATH"].split(";") == [str(launcher.BUNDLE), *rest]
    assert environment["QT_PLUGIN_PATH"] == str(launcher.BUNDLE / "PySide6" / "plugins")


def test_the_check_gives_a_path_that_lends_no_libraries(monkeypatch):
    essentials = {"SYSTEMROOT": r"C:\Windows", "TEMP": "t", "TMP": "t", "USERPROFILE": "u"}
    play_windows(monkeypatch, check_program, essentials | {"PATH": r"C:\Qt\bin", "QT_PLUGIN_PATH": r"C:\Qt"})
    expected = essentials | {"PATH": r"C:\Windows\System32", "PYTHONIOENCODING": "utf-8"}
    assert check_program.bare_environment() == expected
