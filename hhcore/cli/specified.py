"""The inputs that --as names: making each from a file's arrays."""

from hhcore import POVM, Channel, MatrixProductState
from hhcore.runtime.arrays import Array
from hhcore.specifications.base import Specification


def from_arrays(kind: str, arrays: list[Array]) -> Specification:
    """Return the channel, the POVM or the matrix product state that a list of arrays stands for."""
    if kind == "mps":
        return MatrixProductState(_without_outer_padding(arrays))
    return Channel(arrays) if kind == "channel" else POVM(arrays)


def _without_outer_padding(tensors: list[Array]) -> list[Array]:
    """Return the tensors without the zeros that widen the two outer bonds to fit into a stack."""
    tensors = [*tensors]
    if tensors[0].ndim == 3 and not tensors[0][1:].any():
        tensors[0] = tensors[0][:1]
    if tensors[-1].ndim == 3 and not tensors[-1][..., 1:].any():
        tensors[-1] = tensors[-1][..., :1]
    return tensors
