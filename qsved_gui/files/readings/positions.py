"""Forwards a name that has moved."""

from qsved_gui.files.geo.reference_systems import from_utm as from_utm
