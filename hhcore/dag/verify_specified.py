"""Checking the lowered gates against an input that fixes only a part of their unitary."""

import itertools
from collections.abc import Iterator

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.simulation import run_gates
from hhcore.gates.gate_list import GateList, columns_of, picked, placed
from hhcore.gates.simulate import apply_gates
from hhcore.gates.sparse_simulation import MOST_DENSE_WORK_QUBITS
from hhcore.runtime.arrays import Array, Complex
from hhcore.runtime.memory import check_fits
from hhcore.runtime.tolerances import ROUNDING
from hhcore.specifications.base import DenseSpecification
from hhcore.specifications.mps import MatrixProductState
from hhcore.specifications.tensors import distance, split

#: The gates of a state are applied in runs on so many neighbouring sites, or on more if they must.
_RUN_SITES = 6
#: Schmidt coefficients below this are the rounding of those gates.
_NOISE = 16 * ROUNDING


def dense_difference(
    dag: CircuitDAG, wanted: DenseSpecification, coefficients: Complex, progress: bool
) -> Complex:
    """Return the images of some inputs less the nearest allowed ones, with any work qubits.

    The DAG's work qubits in use must come first among its work qubits.
    """
    inputs, work = wanted.input_states(coefficients), len(dag.used_work())
    if work > MOST_DENSE_WORK_QUBITS:  # The gates only pass through them.
        images = dag.apply(inputs)
        return images - wanted.expected(coefficients, images)
    check_fits(64 * inputs.size << work, "the states that verify the circuit")
    spare = _work_state(dag, work)
    states = np.ascontiguousarray(inputs[:, None] * spare[:, None])
    run_gates(dag, states.reshape(-1, inputs.shape[1]), progress)
    expected = wanted.expected(coefficients, np.tensordot(states, spare.conj(), (1, 0)))
    return np.asarray(states - expected[:, None] * spare[:, None]).reshape(-1, inputs.shape[1])


def _work_state(dag: CircuitDAG, qubits: int) -> Complex:
    """Return a state that so many work qubits may start in: |0>, or a random one if borrowed."""
    if dag.work_state == "zeroed":
        return np.eye(1, 1 << qubits, dtype=np.complex128)[0]
    state = np.random.default_rng(0).normal(size=2 << qubits).view(np.complex128)
    return np.asarray(state / np.linalg.norm(state))


def state_distance(dag: CircuitDAG, wanted: MatrixProductState, progress: bool) -> float:
    """Return the distance of the circuit's state from the given one. Neither is made dense.

    The DAG's work qubits in use must come first among its work qubits.
    """
    spare = [_work_state(dag, 1).reshape(1, 2, 1)] * len(dag.used_work())
    chain = _Sites([np.eye(1, 2, dtype=np.complex128)[..., None]] * dag.n_qubits + spare)
    phase = 0.0
    for gates in dag.stream(progress=progress):
        phase += gates.global_phase
        for first, last, run in _runs(gates):
            chain.apply(first, last, run)
    chain.tensors[0] = chain.tensors[0] * np.exp(1j * phase)
    return distance(chain.tensors, [*wanted.tensors, *spare])


def _runs(gates: GateList) -> Iterator[tuple[int, int, GateList]]:
    """Yield the first site, the last site and the gates of each run on neighbouring sites."""
    others = np.where(gates.control < 0, gates.target, gates.control)
    lows, highs = np.minimum(gates.target, others), np.maximum(gates.target, others)
    starts, first, last = [0], 0, 0
    for j, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
        width = max(last, high) - min(first, low) + 1
        if j and width > max(_RUN_SITES, last - first + 1):
            starts.append(j)
        first, last = (low, high) if j == starts[-1] else (min(first, low), max(last, high))
    for start, stop in itertools.pairwise([*starts, len(gates)] if len(gates) else []):
        own = slice(start, stop)
        yield int(lows[own].min()), int(highs[own].max()), picked(gates, own)


class _Sites:
    """A matrix product state whose tensors are left-canonical before one site, and right after."""

    def __init__(self, tensors: list[Array]) -> None:
        self.tensors, self._center = tensors, 0

    def apply(self, first: int, last: int, gates: GateList) -> None:
        """Apply gates that lie on the sites from `first` to `last`."""
        self._move_center(min(max(self._center, first), last))
        tensors, width = self.tensors, last - first + 1
        left, right = len(tensors[first]), tensors[last].shape[2]
        check_fits(96 * left * right << width, f"verifying gates across {width} sites")
        block = tensors[first]
        for tensor in tensors[first + 1 : last + 1]:
            block = np.tensordot(block, tensor, 1)
        states = np.array(block.reshape(left, -1, right).swapaxes(0, 1), order="C")
        local = placed(gates, np.arange(last + 1) - first, width)
        apply_gates(states.reshape(1 << width, -1), columns_of(local), 0.0, gates.custom)
        rest = states.swapaxes(0, 1).reshape(left, -1)
        for site in range(first, last):
            own, rest, _ = split(rest.reshape(2 * len(rest), -1), _NOISE)
            tensors[site] = own.reshape(-1, 2, len(rest))
        tensors[last], self._center = rest.reshape(-1, 2, right), last

    def _move_center(self, site: int) -> None:
        tensors = self.tensors
        for k in range(self._center, site):
            q, r = np.linalg.qr(tensors[k].reshape(-1, tensors[k].shape[2]))
            tensors[k], tensors[k + 1] = (
                q.reshape(-1, 2, len(r)),
                np.tensordot(r, tensors[k + 1], 1),
            )
        for k in range(self._center, site, -1):
            q, r = np.linalg.qr(tensors[k].reshape(len(tensors[k]), -1).T)
            tensors[k], tensors[k - 1] = q.T.reshape(len(r), 2, -1), tensors[k - 1] @ r.T
        self._center = site
