"""One module for each command of `qsved`: its `add_options` and its `run`."""
