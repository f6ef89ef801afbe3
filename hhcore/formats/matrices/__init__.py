"""Matrices from files. Nothing is unpickled or evaluated, and sizes are checked first."""
