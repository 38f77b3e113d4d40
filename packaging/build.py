"""Builds the standalone program into dist/, installing what that needs into .venv-build."""

import argparse
import hashlib
import os
import platform
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import notices
from environment import ROOT, prepare

HERE, DIST, WORK = ROOT / "packaging", ROOT / "dist", ROOT / "build"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)


def freeze(*, single_file: bool) -> None:
    """Runs PyInstaller, which writes the folder dist/qsved or the single file."""
    python = prepare(ROOT / ".venv-build", ["build"], ["qt", "build"])
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={WORK}"]
    for_spec = ["--", "--single-file"] if single_file else []
    # Modules in the folder stay uncompressed: they load sooner, and the archive packs them better.
    variables = {**os.environ, "PYINSTALLER_ZLIB_COMPRESSION_LEVEL": "9" if single_file else "0"}
    print("Running PyInstaller", flush=True)
    command: list[str | Path] = [python, "-P", "-m", "PyInstaller", *options, HERE / "qsved.spec", *for_spec]
    if subprocess.call(command, env=variables):
        sys.exit("PyInstaller failed.")


def finish_folder(folder: Path) -> None:
    """Adds the notices to the program's folder, and what its platform needs beside the executable."""
    shutil.copy(WORK / "qsved" / notices.FILE_NAME, folder)
    if SYSTEM == "linux":
        shutil.copy(HERE / "linux" / "qsved.desktop", folder)
        shutil.copy(HERE / "linux" / "add-to-menu.sh", folder)
        shutil.copy(ROOT / "resources" / "icon.svg", folder / "qsved.svg")
    elif SYSTEM == "windows":
        # A terminal tries .com before .exe, so typing `qsved` gets the console twin and a click the other.
        (folder / "qsved-console.exe").replace(folder / "qsved.com")


def _without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def pack(folder: Path, stem: Path) -> Path:
    """Writes the archive of `folder`, named `stem` and the platform's suffix, and returns its path."""
    if SYSTEM == "windows":
        return Path(shutil.make_archive(str(stem), "zip", folder.parent, folder.name))
    path = Path(f"{stem}.tar.xz")
    # The default preset takes four times as long to save a tenth.
    with tarfile.open(path, "w:xz", preset=3) as archive:
        archive.add(folder, folder.name, filter=_without_owner)
    return path


def name_single_files(stem: Path) -> list[Path]:
    """Gives the single files their final names, and returns those."""
    suffix = ".exe" if SYSTEM == "windows" else ""
    names = {f"qsved-single{suffix}": f"{stem}{suffix}"}
    if SYSTEM == "windows":
        names["qsved-console-single.exe"] = f"{stem}.com"
    return [(DIST / built).replace(final) for built, final in names.items()]


def write_checksum(path: Path) -> None:
    """Writes the checksum beside `path`, in the format that `sha256sum --check` reads."""
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    Path(f"{path}.sha256").write_bytes(f"{digest}  {path.name}\n".encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--single-file", action="store_true", help="also build the program as one file")
    single_file = parser.parse_args().single_file
    version = runpy.run_path(str(ROOT / "qsved_gui" / "__init__.py"))["__version__"]
    stem = DIST / f"qsved-{version}-{SYSTEM}-{platform.machine().lower()}"
    freeze(single_file=False)
    finish_folder(DIST / "qsved")
    print("Packing the archive", flush=True)
    downloads = [pack(DIST / ("QSVED.app" if SYSTEM == "macos" else "qsved"), stem)]
    if single_file:
        freeze(single_file=True)
        downloads += name_single_files(stem)
        shutil.copy(WORK / "qsved" / notices.FILE_NAME, DIST)
    for download in downloads:
        write_checksum(download)
        print(f"{download}  {download.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
