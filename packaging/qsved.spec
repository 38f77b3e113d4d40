"""The PyInstaller recipe of the standalone program. Run it through build.py."""

import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF
from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_submodules

from qsved_gui import __version__
from qsved_gui.studies import atmospheric_noise, coast, towns

HERE = Path(CONF["specpath"])
ROOT = HERE.parent
sys.path.append(str(HERE))

import notices  # noqa: E402
import pruning  # noqa: E402
import system_packages  # noqa: E402

data = [(ROOT / "resources", "qsved_gui/resources"), (ROOT / "docs" / "manual", "qsved_gui/docs/manual")]
for reader in (atmospheric_noise, coast, towns):
    data += [(reader.data_folder() / name, reader.DATA_FOLDER) for name in reader.DATA_FILES]
if sys.platform == "linux":
    data.append((HERE / "linux" / "fonts.conf", "fonts"))
    data += [(system_packages.find_font(name), "fonts") for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")]

found = Analysis(
    [HERE / "launcher.py"],
    pathex=[ROOT],
    datas=data,
    # The commands are imported by name, and so is OpenGL by pyqtgraph.
    hiddenimports=[*collect_submodules("qsved_gui"), "PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets"],
    excludes=[*pruning.UNUSED_MODULES, *pruning.unused_pillow_modules()],
    optimize=2,  # without docstrings, which SciPy otherwise parses and rewrites at every start
)
# PyInstaller's start-up hooks would load Qt and more before every command; launcher.py does what is needed.
scripts = [script for script in found.scripts if script[0] in ("pyi_rth_inspect", "launcher")]
binaries = list(filter(pruning.is_used, map(pruning.Entry._make, found.binaries)))
files = list(filter(pruning.is_used, map(pruning.Entry._make, found.datas)))
if sys.platform == "linux":
    binaries = pruning.linked_closure(binaries, get_imports)
    files = pruning.without_dangling_links(files, binaries)

notice_file = Path(CONF["workpath"], notices.FILE_NAME)
sources = [source for _, source, _ in (*scripts, *found.pure, *binaries, *files) if source]
notice_file.write_text(notices.collect(sources, ROOT), encoding="utf-8")
files.append(pruning.Entry(notices.FILE_NAME, str(notice_file), "DATA"))
if sys.platform == "linux":  # only now, since the notices go by where each file came from
    binaries = [pruning.without_debug_data(entry, Path(CONF["workpath"])) for entry in binaries]

modules = PYZ(found.pure)
icon = {"win32": ROOT / "resources" / "icon.ico", "darwin": ROOT / "resources" / "icon.icns"}.get(
    sys.platform
)
# Name → whether it has a console. A Windows program either always opens one or never has one, hence the twin.
programs = {"qsved": False, "qsved-console": True} if sys.platform == "win32" else {"qsved": False}
flags = [("O", None, "OPTION"), ("O", None, "OPTION")]  # -OO, so that sys.flags agrees with the bytecode
common = {"icon": icon, "upx": False}

if "--single-file" in sys.argv:
    for name, console in programs.items():
        # On macOS a single file cannot be an application bundle, so it is a terminal program.
        console = console or sys.platform == "darwin"
        EXE(modules, scripts, flags, binaries, files, name=f"{name}-single", console=console, **common)
else:
    executables = [
        EXE(modules, scripts, flags, exclude_binaries=True, name=name, console=console, **common)
        for name, console in programs.items()
    ]
    folder = COLLECT(*executables, binaries, files, name="qsved", upx=False)
    if sys.platform == "darwin":
        plist = {"NSHighResolutionCapable": True, "NSPrincipalClass": "NSApplication"}
        BUNDLE(folder, name="QSVED.app", icon=icon, version=__version__, info_plist=plist)
