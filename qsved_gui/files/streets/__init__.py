"""Streets from a tile server: the one part of QSVED that uses the network. Only the window calls it."""
