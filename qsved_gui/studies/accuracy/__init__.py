"""How wrong each closed formula is, along a sweep and over a map."""
