"""Looks for the rasters that a project names. This is the only way by which a site gets its heights.

It only asks for the files' times and sizes, so the window does it after every edit. The files are read when a
study first needs a height, in that study's thread.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from qsved_gui.inputs.rasters import HeightGrid, RasterFile, Rasters, side_file
from qsved_gui.studies.project import Project

# Beside a project, a moved file is looked for by its name and up to two of its folders.
_MOST_PARTS = 3
_ENDINGS = (".tif", ".tiff", ".hgt", ".hgt.zip", ".hgt.gz")


def is_raster(path: Path) -> bool:
    """Whether a file is meant as an elevation raster, by its name or by those in its archive."""
    name = path.name.lower()
    if name.endswith(_ENDINGS) or not name.endswith(".zip"):
        return name.endswith(_ENDINGS)
    import zipfile  # the first plot should not wait for it

    try:
        with zipfile.ZipFile(path) as archive:
            return any(member.lower().endswith(_ENDINGS) for member in archive.namelist())
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False  # the reader of tables says what is wrong with it


def rasters_among(paths: Sequence[Path]) -> list[Path]:
    """The files without those that only go with a raster, such as its `.aux.xml`. Empty if none is a raster.

    A file of another kind stays among them, to be refused by name when they are read.
    """
    stems = tuple(f"{path.stem}." for path in paths if is_raster(path))
    return [path for path in paths if stems and not (path.name.startswith(stems) and _goes_with_raster(path))]


def _goes_with_raster(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".ovr", ".prj", ".tfw")


def found(rasters: Rasters, project_file: Path | None = None) -> Rasters:
    """`rasters` with their files as they are now, and able to give their heights.

    A file that is not at its path is looked for beside `project_file`, where it is after both were moved.
    Where it is found becomes its path.
    """
    files = tuple(_file(path, project_file) for path in rasters.paths)
    return replace(rasters, paths=tuple(file.path for file in files), found=files, read=_read)


def with_rasters_found(project: Project, project_file: Path | None = None) -> Project:
    """`project` with its rasters `found`. It is the same object if that changes nothing."""
    before = project.site.path.rasters
    if not before or (after := found(before, project_file)) == before:
        return project
    return project.updated({"site.path.rasters": after})


def as_stored(project: Project) -> Project:
    """`project` without what was found on disk, for asking whether there is anything to save."""
    rasters = project.site.path.rasters
    if not rasters:
        return project
    return project.updated({"site.path.rasters": Rasters(rasters.paths, rasters.height_unit)})


def _read(rasters: Rasters) -> Sequence[HeightGrid]:
    from qsved_gui.files.geo.rasters import read_rasters  # the first plot should not wait for the readers

    return read_rasters(rasters)


def _file(stated: str, project_file: Path | None) -> RasterFile:
    candidates = [Path(stated)]
    if project_file:
        folder = project_file.absolute().parent
        either = PureWindowsPath(stated)  # it takes either kind of slash
        parts = either.parts[1 if either.anchor else 0 :][-_MOST_PARTS:]
        # A relative path counts from the project. Then come ever fewer of the path's last folders.
        candidates = [folder / stated, *(folder.joinpath(*parts[first:]) for first in range(len(parts)))]
    for path in candidates:
        if stamp := _stamp(path):
            return RasterFile(str(path), stamp + _stamp(side_file(path)))
    return RasterFile(stated, ())


def _stamp(path: Path) -> tuple[int, ...]:
    """Numbers that change when the file does; none if it is not there."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ()
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return ()
    # A copy may keep the time and the size of the file that it replaces, but not its time of change.
    return (status.st_mtime_ns, status.st_ctime_ns, status.st_size)
