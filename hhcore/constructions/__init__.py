"""The ways to turn a matrix into a circuit, one to a file or folder. `base` gives their shape."""
