"""From hhcore's circuits to PennyLane's operations.

- `matrices` takes a matrix or a state, and passes it on to `dags` if it is constant, or else to
  `traced`.
- `dags` converts a `CircuitDAG`, by way of `gates` or of `blocks`. It has `to_ops`.
- `lookups` converts a `LookupCircuit` for `to_ops`, and has `phase_gradient`.
- `gates` makes one operation for each elementary gate.
- `traced` does the same for gates whose angles are tensors that carry gradients.
- `blocks` makes one operation for each node, and `series` has the classes for diagonals and
  rotation multiplexors.
- `hashing` gives our operations hashes that depend on every digit of their data.

Many functions here take `n_ordered`. A device without wires of its own takes them from the circuit,
in the order of first use. So the first `n_ordered` wires must all be used, and in their given
order. A *placeholder*, an identity on one wire, is put first wherever the gates do not see to that.
"""
