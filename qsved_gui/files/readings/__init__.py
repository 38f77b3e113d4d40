"""Survey readings from the files that engineers keep, on top of the table reader in `files.tables`.

`importer` runs the steps: `columns` and `corrections` decide what each column holds, `entries` reads the
rows, `gps_track` gives a log its positions, `checks` tests a table against itself, and `groups` decides
which readings share a radial and a source. `series` pairs each column of readings with the columns that go
with it, and `site_hints` reads what a table says of the site.

An entry is one cell that may hold a reading. A run is the entries of one series under one heading. A table
that `is_ours` was written by QSVED, and is spared most of the guessing.
"""
