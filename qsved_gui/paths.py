"""Where the data that ships with the program lies."""

import sys
from pathlib import Path

from qsved_gui.physics.errors import InputError


def shipped(folder: str) -> Path:
    """`resources` or `docs`: inside the package once installed or frozen, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder


def package_data(folder: str, file: str, subject: str, package: str) -> Path:
    """The `folder` of another package that holds `file`, found along `sys.path`.

    Nothing is imported to find it, so that the standalone program needs only the files. The error for a
    missing folder names the `subject` of the data, and the `package` to install.
    """
    for entry in sys.path:
        if Path(entry, folder, file).is_file():
            return Path(entry, folder)
    raise InputError(f"{subject} is not installed; it comes with the package {package}")
