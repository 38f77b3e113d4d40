"""What the user enters, each parameter described once."""
