"""Forwards a name that has moved."""

from qsved_gui.files.encodings import decode as decode
