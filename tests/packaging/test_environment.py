"""When the set-up installs, and when it leaves the network alone."""

import pytest

import environment


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """What pip was asked to install, in a checkout whose environment has a Python."""
    targets = []
    (tmp_path / "pyproject.toml").write_text("first")
    for python in (tmp_path / ".venv/bin/python", tmp_path / ".venv/Scripts/python.exe"):
        python.parent.mkdir(parents=True)
        python.touch()
    monkeypatch.setattr(environment, "ROOT", tmp_path)
    monkeypatch.setattr(environment, "_has_pip", lambda python: True)
    monkeypatch.setattr(environment, "_run", lambda *command: targets.append(str(command[-1])))
    return targets


def test_each_extra_is_installed_once(installs, tmp_path):
    for extras in ([], [], ["test"], [], ["test"]):
        environment.prepare(tmp_path / ".venv", extras)
    assert installs == [str(tmp_path), f"{tmp_path}[test]"]


def test_changed_requirements_are_installed(installs, tmp_path):
    environment.prepare(tmp_path / ".venv")
    (tmp_path / "pyproject.toml").write_text("second")
    environment.prepare(tmp_path / ".venv")
    assert len(installs) == 2


def test_a_failed_installation_is_tried_again(installs, tmp_path, monkeypatch):
    def fail(*command):
        raise SystemExit("no network")

    with monkeypatch.context() as offline, pytest.raises(SystemExit):
        offline.setattr(environment, "_run", fail)
        environment.prepare(tmp_path / ".venv")
    environment.prepare(tmp_path / ".venv")
    assert installs == [str(tmp_path)]


def test_an_old_python_is_turned_away_before_any_work(installs, tmp_path, monkeypatch):
    monkeypatch.setattr(environment, "OLDEST_PYTHON", (4, 0))
    with pytest.raises(SystemExit, match=r"needs Python 4\.0 or later"):
        environment.prepare(tmp_path / ".venv")
    assert not installs
