"""Where the data that ships with the program lies."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """`resources` or `docs`: inside the package once installed or frozen, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
