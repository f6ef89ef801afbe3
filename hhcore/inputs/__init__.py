"""Converting the caller's input to an array, and checking it."""
