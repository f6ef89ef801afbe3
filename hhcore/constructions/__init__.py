"""The ways to turn a matrix into a circuit, one to a file or folder.

`base` defines what a construction is given and what it offers. `reduction` finishes the work of
those that take gates off both ends of a matrix.
"""
