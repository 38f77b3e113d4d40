"""The ground that explains a set of readings, and how sure that is."""
