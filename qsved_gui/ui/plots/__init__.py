"""Draws any chart description, on screen and into files."""
