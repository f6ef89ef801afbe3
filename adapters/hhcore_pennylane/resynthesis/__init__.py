"""The transform `resynthesize`, which shortens a whole circuit and keeps its parameters.

Each module imports only those above it in this list.

- `parameters` decides which parameters are constants, and which must keep their rotations.
- `generators` writes an operation of one parameter as commuting Pauli rotations.
- `spelling` writes any operation as gates that hhcore knows, or finds it to be a wall.
- `shortening` hands those gates to hhcore, and turns its answer into operations.
- `tapes` has the transform itself.
"""

from hhcore_pennylane.resynthesis.tapes import resynthesize

__all__ = ["resynthesize"]
