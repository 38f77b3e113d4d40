"""The field above and in the ground."""
