"""What the Fields tab shows."""
