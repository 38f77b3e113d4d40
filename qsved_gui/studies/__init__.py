"""Frozen settings in, result table out. No Qt."""
