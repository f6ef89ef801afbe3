"""Inputs that fix only a part of a unitary, with their checks. They know nothing of circuits.

base            what they have in common, and reading their arrays
block_encoding  a matrix in the corner of a unitary
channel         Kraus operators
povm            the effects of a measurement
isometry        the images of chosen states
mps             a matrix product state
tensors         canonical forms of the tensors of such a state
hints           the type to use for an array that `synthesize` has refused
"""
