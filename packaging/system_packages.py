"""Lists and installs what Linux must provide beyond Python, using only the standard library."""

import ctypes
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
FONT_FILE = "DejaVuSans.ttf"

# Group → Debian package → the library, program, module or font that shows it is there.
GROUPS = {
    "venv": {f"{_PYTHON}-venv": "ensurepip"},
    "qt": {
        "libdbus-1-3": "libdbus-1.so.3",
        "libegl1": "libEGL.so.1",
        "libfontconfig1": "libfontconfig.so.1",
        "libgl1": "libGL.so.1",
        "libglib2.0-0": "libgthread-2.0.so.0",
        "libwayland-cursor0": "libwayland-cursor.so.0",
        "libx11-xcb1": "libX11-xcb.so.1",
        "libxcb-cursor0": "libxcb-cursor.so.0",
        "libxcb-icccm4": "libxcb-icccm.so.4",
        "libxcb-keysyms1": "libxcb-keysyms.so.1",
        "libxcb-randr0": "libxcb-randr.so.0",
        "libxcb-shape0": "libxcb-shape.so.0",
        "libxcb-sync1": "libxcb-sync.so.1",
        "libxcb-xfixes0": "libxcb-xfixes.so.0",
        "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
        "libzstd1": "libzstd.so.1",
    },
    "test": {
        "fonts-dejavu-core": FONT_FILE,
        "xauth": "xauth",
        "xdotool": "xdotool",
        "xvfb": "Xvfb",
    },
    "build": {"binutils": "objdump", "fonts-dejavu-core": FONT_FILE},
    "unpack": {"xz-utils": "xz"},
}
# Debian's python3 is linked statically, and PyInstaller needs the library that it then leaves out.
if sys.base_prefix == "/usr":
    GROUPS["build"][f"lib{_PYTHON}"] = sysconfig.get_config_var("INSTSONAME")


def find_font(name: str) -> "Path | None":
    return next(Path("/usr/share/fonts").rglob(name), None)


def is_present(sign: str) -> bool:
    """Whether the library, program, module or font that stands for a package in GROUPS is there."""
    if sign == "ensurepip":
        return importlib.util.find_spec(sign) is not None
    if sign.endswith(".ttf"):
        return find_font(sign) is not None
    if ".so." not in sign:
        return shutil.which(sign) is not None
    try:
        ctypes.CDLL(sign)
    except OSError:
        return False
    return True


def _install(commands: list[list[str]]) -> bool:
    """Runs `commands` as root, and returns whether that worked."""
    as_root: list[str] = []
    if sys.platform != "win32" and os.geteuid() != 0:
        if not shutil.which("sudo"):
            return False
        # With nobody to type a password, sudo must fail rather than wait.
        as_root = ["sudo"] if sys.stdin and sys.stdin.isatty() else ["sudo", "-n"]
    unattended = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    statuses = [subprocess.call(as_root + command, env=unattended, stdout=sys.stderr) for command in commands]
    # Only the last counts: one dead source fails the update, yet the packages may come from the others.
    return statuses[-1] == 0


def require(groups: Iterable[str]) -> None:
    """Installs what is missing from these groups, or exits with the command that would."""
    if sys.platform != "linux":
        return
    missing = {name: sign for group in groups for name, sign in GROUPS[group].items() if not is_present(sign)}
    if not missing:
        return
    if not shutil.which("apt-get"):
        sys.exit(
            f"Install your system's packages for these, then run this again: {' '.join(missing.values())}"
        )
    commands = [["apt-get", "update"], ["apt-get", "install", "-y", "--no-install-recommends", *missing]]
    print(f"Missing system packages: {' '.join(missing)}", file=sys.stderr, flush=True)
    if not _install(commands):
        sudo = ["sudo"] if shutil.which("sudo") else []
        by_hand = " && ".join(shlex.join(sudo + command) for command in commands)
        sys.exit(f"Run this{'' if sudo else ' as root'}, then try again:\n\n    {by_hand}\n")
