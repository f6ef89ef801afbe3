"""Circuits for the inputs that fix only a part of a unitary. Each has its parts solved as usual.

corner         a block encoding, from the singular value decomposition
chosen_inputs  an isometry on states of the caller's choice
staircase      a matrix product state, one isometry for each site
"""
