"""Settings in, numbers out. No words and no Qt."""
