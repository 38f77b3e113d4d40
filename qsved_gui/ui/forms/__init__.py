"""Widgets that edit the project, built from the parameter descriptions."""
