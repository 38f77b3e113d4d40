"""Terrain profiles from tables and tracks, on top of the table reader in `files.tables`.

`importer` runs the steps: `columns` decides what each column holds, `track` turns positions into distances,
and `voids` finds the elevations that stand for no data.
"""
