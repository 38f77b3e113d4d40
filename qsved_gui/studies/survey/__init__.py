"""Survey planning: range, choice of frequency and stations."""
