"""A forwarding name for commands/plan.py."""

from collections.abc import Sequence
from pathlib import Path

from qsved_gui.files.geo.features import Feature
from qsved_gui.files.geo.reading import read_geo


def read_features(path: Path) -> Sequence[Feature]:
    return read_geo(path).features
