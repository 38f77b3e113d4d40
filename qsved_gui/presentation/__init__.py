"""Numbers as chart descriptions, words, tables and reports. No Qt, so this runs in the worker."""
