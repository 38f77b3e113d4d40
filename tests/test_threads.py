"""The running program starts no threads for linear algebra."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# Runs the program as `python -m qsved_gui` does, and counts its threads once the command is done.
COUNT = """
import os, runpy
try:
    runpy.run_module("qsved_gui", run_name="__main__")
finally:
    print(len(os.listdir("/proc/self/task")))
"""


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="needs /proc and two cores")
def test_a_command_runs_in_one_thread():
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    line = "field --frequency 1MHz --distance 50km --ground land --earth round"
    command = [sys.executable, "-c", COUNT, *line.split()]
    done = subprocess.run(
        command, env=environment, cwd=Path(__file__).parents[1], capture_output=True, check=True
    )
    assert done.stdout.splitlines()[-1] == b"1"
