import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

LINUX = Path(__file__).resolve().parents[2] / "packaging" / "linux"


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries belong to Linux")
@pytest.mark.parametrize(("name", "written"), [("my tools", "my tools"), ("100% $", r"100%% \\$")])
def test_the_entry_starts_the_program_where_it_lies(tmp_path, name, written):
    folder = shutil.copytree(LINUX, tmp_path / name)
    (folder / "qsved.svg").touch()
    environment = {"PATH": os.defpath, "HOME": str(tmp_path)}
    subprocess.run(["sh", folder / "add-to-menu.sh"], env=environment, check=True)
    lines = (tmp_path / ".local/share/applications/qsved.desktop").read_text().splitlines()
    assert [line for line in lines if line.startswith("Exec=")] == [f'Exec="{tmp_path}/{written}/qsved" %f']
    assert (tmp_path / ".local/share/icons/hicolor/scalable/apps/qsved.svg").exists()
