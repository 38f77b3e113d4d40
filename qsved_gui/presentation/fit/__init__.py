"""What the Fit tab shows."""
