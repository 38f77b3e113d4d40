"""What the Accuracy tab shows."""
