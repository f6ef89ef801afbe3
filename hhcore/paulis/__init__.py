"""Pauli strings of any width, and circuits seen as rotations about them.

strings     the one encoding of a Pauli string, and its algebra
tableau     what a Clifford circuit does to Pauli strings, and the string of each rotation
merging     merging rotations about equal strings
beam        the search for the Clifford gates between given rotations
network     from a list of gates to that search, and back
"""
