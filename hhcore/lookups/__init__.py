"""Circuits for an error-corrected machine, in which each multiplexor is a table look-up.

    input -> turns, nested in runs -> runs that share a look-up -> tables of integers

`turns.py` has the one kind of node. `matrices.py` chooses among the constructions, which are in
`recursion.py` and `reflections.py`. `costs.py` counts the Toffolis of one look-up, `sharing.py`
finds the cheapest look-ups for a whole circuit, and `tables.py` fills them.
"""
