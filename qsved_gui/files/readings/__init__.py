"""Survey readings from the files that engineers keep.

`sheet` gives the cells of a file. `importer` then finds the `tables`, makes a `proposal` for the role of
each column, reads the `rows`, runs the `checks`, and returns the readings or the questions that are left.
"""
