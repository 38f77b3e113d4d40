import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in cli.py, which pytest's plugins may come before

import pytest
from hypothesis import settings

from qsved_gui.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keeps every test away from the developer's own preferences and unsaved work."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("QSVED_HOME", str(folder))
    return folder


@pytest.fixture
def qsved(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. Returns what it printed, or with a `status` its one complaint."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, status=0):
        assert main([*line.split(), *map(str, more)]) == status, capsys.readouterr()
        output = capsys.readouterr()
        if status:
            assert not output.out and len(output.err.splitlines()) == 1
        run.remarks = output.err
        return output.err if status else output.out

    return run
