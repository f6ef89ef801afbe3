"""The transform `decompose_unitaries`, which decomposes the matrices in an existing circuit.

- `tapes` has the transform itself, and `capture` runs it on a captured JAX program.
- `replacing` decides, for both, what takes the place of each operation.
- `taken` checks `also=`, and `channels` has what only channels need: ancillas and their resets.
- `nesting` separates an operation from the adjoints, powers, controls and conditions around it.
- `contents` looks inside an operation, for its parts, its matrix or its state.
"""

from hhcore_pennylane.transform.tapes import decompose_unitaries

__all__ = ["decompose_unitaries"]
