"""Draws any chart description, on a screen and into files. Qt, but no window."""
