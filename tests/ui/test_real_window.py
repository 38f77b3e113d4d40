"""The program as a user runs it: its own process, a real xcb window, real keys and a real mouse."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from qsved_gui.files import presets
from qsved_gui.files.project_file import load_project, save_project
from tests.display import virtual_screen

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def running(display, *arguments):
    """Yields the process, and a function that sends xdotool commands to its window."""
    environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}

    def xdotool(line):
        result = subprocess.run(
            ["xdotool", *line.split()], env=environment, capture_output=True, text=True, check=False
        )
        return result.stdout.strip()

    command = [sys.executable, "-m", "qsved_gui", *arguments]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            window = eventually(
                lambda: xdotool(f"search --onlyvisible --all --pid {process.pid} --name QSVED")
            ).split()[0]
            xdotool(f"windowfocus --sync {window}")
            yield process, xdotool
        finally:
            process.kill()


def test_unsaved_work_comes_back_after_a_kill(display, home, tmp_path):
    path = tmp_path / "site.qsved"
    save_project(path, presets.new_project())
    with running(display, path) as (process, send):
        send("key Tab Tab Tab type 7mS/m")
        send("key Return")
        eventually(lambda: list(home.glob("unsaved/*.qsved")))
    assert load_project(path).site.conductivity == 1e-5
    with running(display) as (process, send):
        question = eventually(lambda: send("search --onlyvisible --name ^QSVED$"))
        send(f"windowfocus --sync {question} key Return")  # the newer of the two is the default
        window = eventually(lambda: send(r"search --onlyvisible --name ^site\*"))
        send(f"windowfocus --sync {window}")
        send("key ctrl+s")
        eventually(lambda: load_project(path).site.conductivity == 7e-3)
        send("key F5 ctrl+3 ctrl+q")  # quits while the plan is being computed
        assert process.wait(120) == 0 and process.stderr.read() == ""
    assert not list(home.glob("unsaved/*"))


def test_a_field_does_not_take_the_export_keys(display):
    """Only under X11 does a text field claim Ctrl+E, for the end of its line."""
    with running(display) as (_, send):
        send("key Tab Tab Tab type 7mS/m")
        send("key ctrl+e")
        assert eventually(lambda: send("search --onlyvisible --name ^Export$"))


@pytest.mark.parametrize("scale", ["1", "1.25", "2"])
def test_every_control_can_be_reached_on_a_field_laptop(scale):
    result = subprocess.run(
        [sys.executable, "-m", "tests.ui.layout_check", "1024", "600", scale],
        capture_output=True,
        text=True,
        check=False,
    )
    assert (result.returncode, result.stderr) == (0, "")
