import ast
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import pruning
import qsved_gui
from pruning import Entry


def test_nothing_that_the_source_imports_is_left_out():
    imported = set()
    for path in Path(qsved_gui.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                parent = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {f"{parent}{alias.name}." for alias in node.names}
    left_out = tuple(f"{name}." for name in (*pruning.UNUSED_MODULES, *pruning.unused_pillow_modules()))
    assert "xlrd." in imported and [name for name in imported if name.startswith(left_out)] == []


def test_what_is_kept_of_pillow_unpacks_a_tiff_and_lets_openpyxl_start(tmp_path):
    Image.new("L", (3, 2), 7).save(tmp_path / "grey.tif", compression="tiff_lzw")
    unused = pruning.unused_pillow_modules()
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({unused})); import openpyxl; "
        "from PIL import TiffImagePlugin; print(*TiffImagePlugin.TiffImageFile('grey.tif').tobytes())"
    )
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["7"] * 6 and {"PIL._avif", "PIL.ImageTk"} < set(unused)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/Qt/plugins/platforms/libqwayland.so", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("PySide6/Qt/plugins/platformthemes/libqxdgdesktopportal.so", True),
        ("PySide6/Qt6Core.dll", True),
        ("PySide6/Qt/plugins/platformthemes/libqgtk3.so", False),
        ("PySide6/Qt/plugins/xcbglintegrations/libqxcb-glx-integration.so", False),
        ("PySide6/translations/qtbase_de.qm", False),
        ("PySide6/opengl32sw.dll", False),
        ("pyproj/proj_dir/share/proj/proj.db", True),
        ("pyproj/_crs.cpython-311-x86_64-linux-gnu.so", True),
        ("pyproj/_crs.pyx", False),
        ("pyproj/proj_dir/share/proj/projjson.schema.json", False),
    ],
)
def test_files_of_every_platform(name, kept):
    assert pruning.is_used(Entry(name, "source", "BINARY")) == kept


def test_libraries_follow_what_links_to_them():
    extension = Entry("numpy/core.so", "/env/core.so", "EXTENSION")
    twins = [
        Entry(f"{owner}.libs/libf.so.5", f"/env/{owner}/libf.so.5", "BINARY") for owner in ("numpy", "scipy")
    ]
    orphan = Entry("libgtk-3.so.0", "/lib/libgtk-3.so.0", "BINARY")
    links = [(name, f"/lib/{name}") for name in ("libf.so.5", "libxcb.so.1", "libc.so.6", "libstdc++.so.6")]
    kept = pruning.linked_closure([extension, *twins, orphan], lambda source: links)
    assert set(kept) == {extension, *twins, ("libxcb.so.1", "/lib/libxcb.so.1", "BINARY")}


def test_a_library_missing_from_the_build_machine_stops_the_build():
    plugin = Entry("PySide6/Qt/plugins/platforms/libqxcb.so", "/env/libqxcb.so", "BINARY")
    with pytest.raises(FileNotFoundError, match="libxcb-cursor"):
        pruning.linked_closure([plugin], lambda source: [("libxcb-cursor.so.0", None)])
