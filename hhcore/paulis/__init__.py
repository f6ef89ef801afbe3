"""Pauli strings of any width, and circuits seen as rotations about them.

strings     the one encoding of a Pauli string, and its algebra
tableau     what a Clifford circuit does to Pauli strings, and the string of each rotation
merging     merging rotations about equal strings
beam        the search for the Clifford gates between given rotations
scores      how that search rates a state and a move
schedules   a circuit as moves and steps alone, and one search over all of them
windows     shortening a schedule by searching small windows of it
network     from a list of gates to a schedule, and back with a proof that nothing has changed
phase       the global phase of a circuit of Cliffords
"""
