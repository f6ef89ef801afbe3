"""Our PennyLane templates: operations that decompose into hhcore's circuits.

- `unitary` has `HouseholderUnitary`, for a given matrix, and `ansatz` has `HouseholderAnsatz`, for
  unconstrained weights. Gradients flow through both.
- `block_encoding` has `BlockEncoding`, for a constant matrix that need not be unitary.
- `base` has what all three share, and `own_circuit` the adjoints and powers of the last two.
- `powers` takes inverses and powers of matrices without losing their gradients.

The angles and their derivatives come from `hhcore.differentiable`, through `convert.matrices` and
`convert.traced`.
"""
