"""What the Fit tab shows.

A group is a set of readings with one fit: all readings together (`result.overall`, the joint fit), or those
of one radial (`result.groups[1:]`). An emission is one state of the transmitter, a frequency and a pattern,
with a strength of its own. `rows` are indices into the readings.
"""
