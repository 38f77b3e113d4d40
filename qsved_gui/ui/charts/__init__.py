"""Turns results into chart descriptions. No Qt, so this runs in the worker."""
