"""Matrices to test on, and an oracle for gate lists that shares no code with hhcore."""

import cmath
import functools
import math
import tempfile
from pathlib import Path

import numpy as np
import scipy.linalg

import hhcore
from hhcore import Gate, passes
from hhcore.ops import DG, Diagonal, Multiplexor, XLayer
from hhcore.ops.sequence import renumbered
from hhcore.runtime.memo import Memo
from hhcore.synthesis import batch

EXACT = 1e-11
IDENTITY = np.eye(2)
X = np.array([[0, 1], [1, 0]])
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1])
H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
S, T, SX = np.diag([1, 1j]), np.diag([1, 1j**0.5]), H @ np.diag([1, 1j]) @ H
NAMED = {Gate.Y: Y, Gate.Z: Z, Gate.S: S, Gate.T: T, Gate.SX: SX}
NAMED |= {Gate.SDG: S.conj(), Gate.TDG: T.conj(), Gate.SXDG: SX.conj()}
WORK = [{}, {"work_qubits": 1}, {"work_qubits": 1, "work_state": "zeroed"}]
PASSES = [getattr(passes, name) for name in passes.__all__ if name not in ("default", "paper")]
CLEANING = passes.push_rotations, passes.merge_rotations, passes.snap_angles


def haar(n, seed=0, real=False):
    rng = np.random.default_rng([n, seed])
    a = rng.normal(size=(2**n, 2**n)) + (0 if real else 1j * rng.normal(size=(2**n, 2**n)))
    q, r = scipy.linalg.qr(a)
    return np.ascontiguousarray(q * (r.diagonal() / abs(r.diagonal())))


def random_state(n, seed=0):
    rng = np.random.default_rng([n, seed])
    state = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    return state / np.linalg.norm(state)


def qft(n):
    return scipy.linalg.dft(2**n, scale="sqrtn").conj()


def controlled(u, controls):
    return scipy.linalg.block_diag(np.eye(len(u) * (2**controls - 1)), u)


def reorder(u, order):
    """The same operator with its qubit order[j] at place j."""
    n = len(order)
    return u.reshape((2,) * 2 * n).transpose([*order, *(n + k for k in order)]).reshape(u.shape)


def hard_unitaries():
    """Degenerate, sparse and nearly trivial matrices."""
    c, s = np.cos(0.3), np.sin(0.3)
    a = np.random.default_rng(1).normal(size=(4, 4)) / 5
    root = [scipy.linalg.sqrtm(np.eye(4) - b @ b.T).real for b in (a, a.T)]
    generator = haar(4) + haar(4).conj().T
    return {
        "qft": qft(4),
        "qft with phase": np.exp(0.7j) * qft(5),
        "bell": np.eye(4)[[0, 1, 3, 2]] @ np.kron(H, np.eye(2)),
        "x": X,
        "controlled phase": np.diag([1, 1, 1, np.exp(1e-7j)]),
        "givens": scipy.linalg.block_diag(1, [[c, -s], [s, c]], 1),
        "three plus one": scipy.linalg.block_diag(scipy.linalg.dft(3, scale="sqrtn"), 1j),
        "four controls": controlled(haar(2), 4),
        "dilation": np.block([[a, root[0]], [root[1], -a.T]]),
        "near identity": scipy.linalg.expm(1e-9j * generator),
        "shift": np.roll(np.eye(8), 1, axis=0),
        "minus identity": -np.eye(8),
    }


def rotation(pauli, angle):
    return np.cos(angle / 2) * IDENTITY - 1j * np.sin(angle / 2) * pauli


AXES = {Gate.RX: X, Gate.RY: Y, Gate.RZ: Z}
FIXED = {Gate.X: X, Gate.H: H, Gate.CNOT: X, Gate.CZ: Z, **NAMED}


def one_qubit_matrix(kind, a, b, c):
    if kind == Gate.ROT:  # RZ(c) RY(b) RZ(a), multiplied out.
        upper = math.cos(b / 2) * cmath.exp(-0.5j * (a + c))
        lower = math.sin(b / 2) * cmath.exp(0.5j * (c - a))
        return np.array([[upper, -lower.conjugate()], [lower, upper.conjugate()]])
    return rotation(AXES[kind], a) if kind in AXES else FIXED[kind]


def entangler_matrix(kind, angle=0, given=None):
    name = Gate(kind).name
    hopping = np.kron(X, X) + np.kron(Y, Y)
    matrix = {
        "RZZ": lambda: np.diag(np.exp(-0.5j * angle * np.array([1, -1, -1, 1]))),
        "ISWAP": lambda: np.array([[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]]),
        "SQRT_ISWAP": lambda: np.diag([1, 0.5**0.5, 0.5**0.5, 1]) + 0.5j * 0.5**0.5 * hopping,
        "SYCAMORE": lambda: np.diag([1, 0, 0, np.exp(-1j * np.pi / 6)]) - 0.5j * hopping,
        "MATRIX": lambda: given,
        "ECR": lambda: (np.kron(X, np.eye(2)) - np.kron(Y, X)) / np.sqrt(2),
        "RXX": lambda: scipy.linalg.expm(-0.5j * angle * np.kron(X, X)),
    }[name.removesuffix("_DG")]()
    return matrix.conj().T if name.endswith("_DG") else matrix


def run_gates(gates, states):
    """Apply a GateList gate by gate, in plain numpy."""
    n = gates.n_qubits + gates.work_qubits
    tensor = np.array(states, dtype=complex).reshape((2,) * n + (-1,))
    for kind, target, control, *angles in gates:
        if kind >= Gate.RZZ:
            part = np.moveaxis(tensor, (control, target), (0, 1))
            matrix = entangler_matrix(kind, angles[0], gates.matrix)
            part[...] = np.tensordot(matrix.reshape(2, 2, 2, 2), part, 2)
            continue
        part = tensor[(slice(None),) * control + (slice(1, 2),)] if control >= 0 else tensor
        part = part.swapaxes(target, 0)
        if kind == Gate.CNOT:
            part[...] = part[::-1]
        else:
            part[...] = (one_qubit_matrix(kind, *angles) @ part.reshape(2, -1)).reshape(part.shape)
    return tensor.reshape(np.shape(states)) * np.exp(1j * gates.global_phase)


def error(a, b):
    assert np.shape(a) == np.shape(b)
    return np.abs(np.asarray(a) - b).max()


def assert_implements(dag, u, basis="general", tolerance=EXACT):
    """The lowered gates give u, and hand the work qubits back."""
    u = np.reshape(u, (len(u), -1))
    work = np.eye(2**dag.work_qubits)
    work = work[:, :1] if dag.work_state == "zeroed" else work
    result = run_gates(dag.lower(basis=basis), np.kron(np.eye(*u.shape), work))
    assert error(result, np.kron(u, work)) < tolerance


def random_graph(rng, n):
    """A random tree, in any numbering, and perhaps some more edges."""
    order = rng.permutation(n).tolist()
    edges = [(order[k], order[rng.integers(max(k - 3, 0), k)]) for k in range(1, n)]
    return edges + [tuple(rng.permutation(n)[:2].tolist()) for _ in range(rng.integers(2))]


def assert_fits(dag, coupling=None, entangler="cnot"):
    """Each two-qubit gate is the entangler, along an edge, and the counts are the gates' own."""
    n = dag.n_qubits + dag.work_qubits
    line = [pair for k in range(n - 1) for pair in [(k, k + 1), (k + 1, k)]]
    edges = line if coupling == "line" else coupling
    general, rotations = dag.lower(), dag.lower(basis="rotations")
    assert general.counts()[:2] == dag.counts()[:2]
    assert rotations.counts()[2:] == dag.counts()[2:]
    for gates in general, rotations:
        two = [row for row in gates if row[2] >= 0]
        assert len(two) == dag.counts().cnot
        assert edges is None or {(row[2], row[1]) for row in two} <= {*map(tuple, edges)}
        assert all(0 <= row[3] <= np.pi / 2 for row in two)
        is_named = isinstance(entangler, str)
        assert {row[0] for row in two} <= {Gate[entangler.upper()] if is_named else Gate.MATRIX}
        assert is_named or not two or error(gates.matrix, entangler) < 1e-14


def assert_consistent(dag):
    """The DAG's matrix, its counts and its gates in both bases all agree."""
    counts, general, rotations = dag.counts(), dag.lower(), dag.lower(basis="rotations")
    assert counts.cnot == np.sum(general.control >= 0) == np.sum(rotations.kind == Gate.CNOT)
    assert counts.one_qubit == np.sum(general.control < 0)
    assert counts.rotations == np.isin(rotations.kind, [Gate.RX, Gate.RY, Gate.RZ]).sum()
    assert counts.cliffords == np.isin(rotations.kind, [Gate.X, Gate.H]).sum()
    assert Gate.ROT not in rotations.kind
    for basis in ("general", "rotations"):
        assert_implements(dag, dag.to_matrix(), basis)


def random_op(rng, n):
    qubits = rng.permutation(n)[: rng.integers(1, n + 1)].tolist()
    size = 2 ** (len(qubits) - 1)
    match rng.integers(5):
        case 0:
            return XLayer(qubits)
        case 1:
            return Diagonal(qubits, rng.normal(size=2 * size))
        case 2:
            return DG(qubits, phase=rng.choice([np.pi, 0.4]))
        case 3:
            links = rng.normal(size=(rng.integers(size // 2, size) + 1, 2))
            return Multiplexor("su2", qubits[:-1], qubits[-1], links)
    return Multiplexor(rng.choice(["y", "z"]), qubits[:-1], qubits[-1], rng.normal(size=size))


def used_ops(rng, n):
    """Nodes with a past: synthesized, and then perhaps loaded, inverted or moved."""
    width, seed = rng.integers(1, min(n, 3) + 1), rng.integers(4)
    u = [haar(width, seed), controlled(haar(1, seed), width - 1)][rng.integers(2)]
    dag = hhcore.synthesize(u, method=["householder", "rotation", "zxz"][rng.integers(3)])
    if rng.random() < 0.5:
        diagonals = [Diagonal(range(k, width), rng.normal(size=2 ** (width - k))) for k in (0, 1)]
        dag = passes.merge_diagonals(dag.with_ops([*dag.ops, *diagonals]))
    if rng.random() < 0.3:
        with tempfile.TemporaryDirectory() as folder:
            dag.save(Path(folder, "circuit"))
            dag = hhcore.load(Path(folder, "circuit"))
    dag = dag.adjoint() if rng.random() < 0.4 else dag
    return renumbered(dag.ops, rng.permutation(n).tolist())


def random_dag(seed, n):
    """Loose nodes, reflections, near misses of reflections, and nodes with a past."""
    rng, ops = np.random.default_rng(seed), []
    for _ in range(rng.integers(1, 7)):
        if rng.random() < 0.2:
            ops += [*used_ops(rng, n), Diagonal(rng.permutation(n), rng.normal(size=2**n))]
        side = [random_op(rng, n) for _ in range(rng.integers(4))]
        mirror = [op.adjoint() for op in reversed(side)]
        if rng.random() < 0.2:
            mirror.insert(rng.integers(len(mirror) + 1), random_op(rng, n))
        center = DG(range(n), phase=rng.choice([np.pi, -1.0]))
        ops += [*side, center, *mirror] if rng.random() < 0.7 else side
    return hhcore.CircuitDAG(n, ops)


def on(gate, qubits, n):
    """A small matrix on some of n qubits."""
    order = [*qubits, *(qubit for qubit in range(n) if qubit not in qubits)]
    return reorder(np.kron(gate, np.eye(2**n // len(gate))), np.argsort(order))


def local(n, seed):
    return functools.reduce(np.kron, [haar(1, seed * n + k) for k in range(n)])


def random_gates(n, count, seed, gate=None):
    """Two-qubit gates on random pairs: Haar gates, or `gate` between random one-qubit gates."""
    rng, u = np.random.default_rng([n, seed]), local(n, seed)
    for k in rng.integers(1 << 30, size=count).tolist():
        matrix = haar(2, k) if gate is None else local(2, k) @ gate
        u = on(matrix, rng.permutation(n)[:2].tolist(), n) @ u
    return u


def chain_evolution(n, time, coupling, *fields):
    """exp(-i time H), where H has a two-qubit term on all neighbours, and fields on all qubits."""
    bonds = sum(on(coupling, [k, k + 1], n) for k in range(n - 1))
    return scipy.linalg.expm(-1j * time * (bonds + sum(on(sum(fields), [k], n) for k in range(n))))


def spy_on_batches(monkeypatch):
    """A list that gets the number of matrices in each call of a hook to the core."""
    calls, many = [], batch.synthesize_many
    monkeypatch.setattr(batch, "_recent", Memo())
    monkeypatch.setattr(batch, "synthesize", None)
    monkeypatch.setattr(
        batch, "synthesize_many", lambda us, **more: calls.append(len(us)) or many(us, **more)
    )
    return calls
