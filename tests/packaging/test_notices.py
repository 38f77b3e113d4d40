import re
import shutil
from pathlib import Path

import numpy
import PIL
import pyproj
import PySide6
import pytest
import shapely

import notices
from qsved_gui.studies import atmospheric_noise, coast, towns

pytestmark = pytest.mark.skipif(not shutil.which("dpkg-query"), reason="Linux builds need dpkg")


@pytest.fixture(autouse=True)
def _without_build_tools(monkeypatch):
    monkeypatch.setattr(notices, "_standard_text", lambda identifier: (identifier, ""))


def test_notices_cover_what_is_bundled_and_no_more(tmp_path):
    library = next(Path("/usr/lib").glob("*/libfontconfig.so.1"))
    text = notices.collect([numpy.__file__, PySide6.__file__, str(library)], tmp_path)
    for holder in ("Python Software Foundation", "NumPy Developers", "The Qt Company", "Keith Packard"):
        assert holder in text
    assert "pytest" not in text


def test_notices_cover_the_coastline_and_the_geometry(tmp_path):
    text = notices.collect([str(coast.data_folder() / coast.DATA_FILES[0]), shapely.__file__], tmp_path)
    assert all(
        words in text for words in ("GSHHG", "Wessel", "Version 3, 29 June 2007", "GEOS", "Version 2.1")
    )


def test_notices_cover_the_towns_the_noise_and_pillow(tmp_path):
    data = [str(reader.data_folder() / reader.DATA_FILES[0]) for reader in (towns, atmospheric_noise)]
    text = notices.collect([*data, PIL.__file__], tmp_path)
    assert all(
        words in text for words in ("GeoNames", "by/4.0", "P.372", "Shovkoplyas", "Fredrik Lundh", "ZSTD")
    )


def test_notices_cover_proj_its_libraries_and_its_database(tmp_path):
    text = notices.collect([pyproj.__file__], tmp_path)
    assert all(words in text for words in ("Frank Warmerdam", "IOGP", "OpenSSL", "\nlibtiff\n", "\ncurl\n"))
    # A library that a later wheel brings along needs its notice too.
    libraries = Path(pyproj.__file__).parent.with_suffix(".libs").glob("lib*")
    assert all(re.match(r"lib([a-z]+)", library.name)[1] in text.lower() for library in libraries)


def test_a_library_of_unknown_origin_stops_the_build(tmp_path):
    with pytest.raises(LookupError, match="libstray"):
        notices.collect([str(tmp_path / "libstray.so.1")], tmp_path / "project")
