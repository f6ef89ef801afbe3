"""Our two PennyLane templates: operations that decompose into circuits with gradients.

- `unitary` has `HouseholderUnitary`, for a given matrix, and `ansatz` has `HouseholderAnsatz`, for
  unconstrained weights.
- `base` has what the two share.
- `powers` takes inverses and powers of matrices without losing their gradients.

The angles and their derivatives come from `hhcore.differentiable`, through `convert.matrices` and
`convert.traced`.
"""
