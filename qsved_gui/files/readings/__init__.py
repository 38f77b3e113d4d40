"""Survey readings from the files that engineers keep, on top of the table reader in `files.tables`.

`importer` runs the steps: `columns` and `corrections` decide what each column holds, `entries` reads the
rows, `gps_track` gives a log its positions, `checks` tests a table against itself, and `groups` decides
which readings share a radial and a source.
"""
