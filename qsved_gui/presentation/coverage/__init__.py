"""The Coverage tab and `qsved coverage`: contours on a map, in words, as tables and as a report."""
