"""The turns of the inputs that fix only a part of a unitary."""

from collections.abc import Iterator

import numpy as np

from hhcore.constructions.specified.factors import Factors, singular_factors, structured_factors
from hhcore.constructions.specified.staircase import solved_blocks
from hhcore.lookups.matrices import Allowance, candidates, cheapest
from hhcore.lookups.recursion import recursion
from hhcore.lookups.simplify import simplified
from hhcore.lookups.turns import Run, Turn, global_phase, inverse
from hhcore.runtime.arrays import Array, Qubits, dagger, filled_up, qubits_for
from hhcore.runtime.spectra import thin_cosine_sine
from hhcore.specifications.base import Dilation, Specification
from hhcore.specifications.block_encoding import BlockEncoding
from hhcore.specifications.isometry import Isometry
from hhcore.specifications.mps import MatrixProductState
from hhcore.specifications.tensors import as_column, left_canonical
from hhcore.synthesis.specified import exact_columns

#: A dense matrix or vector competes if it has at most so many times the entries of the input. Its
#: larger tables may then cost less than the input's many small ones.
_MOST_EXCESS = 8


def specified_candidates(given: Specification, allowance: Allowance) -> tuple[list[Run], int]:
    """Return circuits for a checked specification, and the number of columns that it fixes."""
    qubits = tuple(range(given.n_qubits))
    if isinstance(given, Dilation):
        isometry = exact_columns(given.isometry)
        return candidates(isometry, qubits, allowance), isometry.shape[1]
    if isinstance(given, BlockEncoding):
        return _block_encodings(given.corner(), allowance), given.n_inputs
    if isinstance(given, Isometry):
        return [*_on_chosen_inputs(given, allowance)], 1 << given.n_qubits
    assert isinstance(given, MatrixProductState)
    return _matrix_product_states(given, allowance), 1


def _block_encodings(corner: Array, allowance: Allowance) -> list[Run]:
    """Return V^H, an RY multiplexor on the ancilla, and W, for each way to factor the corner."""
    data, each = tuple(range(1, 1 + qubits_for(len(corner)))), allowance.split(4)

    def encoding(factors: Factors) -> Run:
        right, left = (
            () if m is None else cheapest(m, data, each) for m in (factors.right, factors.left)
        )
        middle = Turn(data, 0, "y", np.arccos(factors.values))
        return inverse(right), simplified(middle, each.structure), left

    structured = [*structured_factors(corner, each.structure)]
    return [*map(encoding, structured + singular_factors(corner, each.structure, not structured))]


def _on_chosen_inputs(given: Isometry, allowance: Allowance) -> Iterator[Run]:
    """Yield the inverse of the inputs' own isometry and then the columns', or one unitary."""
    inputs, columns = exact_columns(given.inputs), exact_columns(given.columns)
    (size, count), qubits, each = inputs.shape, tuple(range(given.n_qubits)), allowance.split(2)
    if count < size:
        yield inverse(cheapest(inputs, qubits, each)), cheapest(columns, qubits, each)
    if _MOST_EXCESS * count >= size:
        whole = filled_up(columns, size) @ dagger(filled_up(inputs, size))
        yield from candidates(whole, qubits, allowance)


def _matrix_product_states(given: MatrixProductState, allowance: Allowance) -> list[Run]:
    """Return the staircase, and for a short chain the circuits of the state's vector."""
    n, half = given.n_qubits, allowance.split(2)
    tensors = [*left_canonical(given.canonical, n, half.structure)]
    found = [simplified(_staircase(tensors), half.structure)]
    if 1 << n <= _MOST_EXCESS * sum(tensor.size for tensor in tensors):
        vector = as_column(tensors)
        found += candidates(vector, tuple(range(n)), half)
    return found


def _staircase(tensors: list[Array]) -> Run:
    """Return the isometry of each site, laid out as in `constructions/specified/staircase.py`."""
    parts, phase = solved_blocks(tensors, _site)
    return global_phase(np.angle(phase.item())), *parts


def _site(block: Array, qubits: Qubits) -> tuple[Run, Array]:
    """Return the turns of a site's block without its first factor, and that factor.

    It acts only on the right bond, so it moves into the next tensor for nothing. That saves nearly
    half of the angles.
    """
    fresh, others, bond = qubits[0], qubits[1:], block.shape[1]
    inputs = others[len(others) - qubits_for(bond) :]
    left, angles, right = thin_cosine_sine(filled_up(block, 1 << len(inputs))[None])
    rest = recursion(left[0], (fresh,), others)
    return (Turn(inputs, fresh, "y", -angles[0]), rest), right[0, :, :bond]
