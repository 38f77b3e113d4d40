"""Installing system packages, against stand-ins for apt-get and sudo that only record their arguments."""

import io
import os
import sys

import pytest

import system_packages

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")
INSTALL = "apt-get install -y --no-install-recommends absent1"


@pytest.fixture
def calls(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    groups = {"present": {"libc6": "libm.so.6"}, "absent": {"absent1": "libabsent.so.1"}}
    monkeypatch.setattr(system_packages, "GROUPS", groups)
    log = tmp_path / "calls"
    log.touch()
    return log


def provide(calls, name, status=0):
    program = calls.with_name(name)
    program.write_text(f'#!/bin/sh\necho {name} "$@" >> "{calls}"\nexit {status}\n')
    program.chmod(0o755)


def test_nothing_runs_when_nothing_is_missing(calls):
    provide(calls, "apt-get")
    provide(calls, "sudo")
    system_packages.require(["present"])
    assert not calls.read_text()


def test_root_installs_only_what_is_missing(calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    provide(calls, "apt-get")
    system_packages.require(["present", "absent"])
    assert calls.read_text().splitlines() == ["apt-get update", INSTALL]


def test_sudo_asks_for_no_password_without_a_terminal(calls):
    provide(calls, "apt-get")
    provide(calls, "sudo")
    system_packages.require(["absent"])
    assert calls.read_text().splitlines()[-1] == f"sudo -n {INSTALL}"


def test_a_refusal_by_sudo_ends_with_the_command(calls):
    provide(calls, "apt-get")
    provide(calls, "sudo", status=1)
    with pytest.raises(SystemExit, match=f"sudo apt-get update && sudo {INSTALL}"):
        system_packages.require(["absent"])


def test_without_sudo_the_command_is_printed_and_not_tried(calls):
    provide(calls, "apt-get")
    with pytest.raises(SystemExit, match=f"(?s)as root.* apt-get update && {INSTALL}"):
        system_packages.require(["absent"])
    assert not calls.read_text()


def test_without_apt_the_missing_files_are_named(calls):
    with pytest.raises(SystemExit, match=r"libabsent\.so\.1"):
        system_packages.require(["absent"])
