"""What the Survey tab shows."""
