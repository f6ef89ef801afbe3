"""Shortening whole Cirq circuits.

`transformer` walks through the subcircuits. For each flat list of operations, `round_trip` hands
the core a sketch and reads its answer. To fill that sketch, `spelling` writes each operation as
controlled Pauli powers and matrices, and `steps` takes their controls off.
"""
