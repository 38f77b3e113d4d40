"""Exports, project files and measurement import. No Qt."""
