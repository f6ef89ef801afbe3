"""Table look-ups beside Clifford+T, PennyLane and Qualtran, all within the same bound on the error.

Every circuit gets the parameters at which its worst-case errors add up to `ERROR` at most.
"""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pennylane as qml
import pennylane.estimator as qre
from qualtran.bloqs.state_preparation import StatePreparationViaRotations
from qualtran.resource_counting import QECGatesCost, get_cost_value

import hhcore
from benchmarks.common import figure, haar, seconds, table
from benchmarks.inputs import gaussian, random_tensors
from hhcore.ops import Multiplexor
from hhcore.runtime.arrays import Array, dagger, qubits_for

ERROR = 1e-6
T_PER_TOFFOLI = 4
#: A circuit with more rotations is not approximated. A sample of angles gives their cost instead.
MOST_ROTATIONS, SAMPLE = 100, 20
SITES, BOND = 50, 16
#: About what Qualtran's state preparation takes for its gradient, one angle and the carries.
FEW_WORK_QUBITS = 80


def state(n: int) -> Array:
    amplitudes = gaussian(np.random.default_rng(n), 2**n)
    return np.asarray(amplitudes / np.linalg.norm(amplitudes))


def inputs() -> dict[str, Any]:
    rng = np.random.default_rng(0)
    real = np.linalg.qr(rng.normal(size=(256, 256)))[0]
    vectors = haar(8)[:, :2]
    return {
        **{f"unitary, {n} qubits": haar(n) for n in (6, 8, 10)},
        **{f"state, {n} qubits": state(n) for n in (10, 16)},
        "8 columns, 10 qubits": haar(10)[:, :8],
        "real unitary, 8 qubits": real,
        "real state, 10 qubits": state(10).real / np.linalg.norm(state(10).real),
        "identity plus rank 2, 8 qubits": np.eye(256)
        + vectors * np.expm1([1j, 2j]) @ dagger(vectors),
        "block encoding, 64 rows": hhcore.BlockEncoding(gaussian(rng, 64, 64)),
        f"MPS, {SITES} sites, bond {BOND}": hhcore.MatrixProductState(random_tensors(SITES, BOND)),
        "QFT, 4 qubits": np.fft.ifft(np.eye(16), norm="ortho"),
    }


def t_gates(dag: hhcore.CircuitDAG, error: float) -> int:
    kinds = dag.lower(basis="clifford_t", precision=error).kind
    return int(np.isin(kinds, [hhcore.Gate.T, hhcore.Gate.TDG]).sum())


def t_of_angles(angles: Iterable[float], error: float) -> int:
    """The T gates of one RZ for each angle, all within `error` together."""
    nodes = [Multiplexor("z", (), qubit, [angle]) for qubit, angle in enumerate(angles)]
    return t_gates(hhcore.CircuitDAG(len(nodes), nodes), error)


def t_of_rotations(count: int, error: float) -> int:
    """The T gates of so many random rotations that share an error, from a sample."""
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, SAMPLE)
    return round(t_of_angles(angles, error * SAMPLE / count) * count / SAMPLE)


def in_clifford_t(u: Any) -> str:
    """The T gates of the circuit with the fewest rotations. A star marks those from a sample."""
    dag = hhcore.synthesize(u, method="auto", effort=0, minimize="rotations")
    metrics = dag.metrics()
    if metrics.rotations <= MOST_ROTATIONS:
        return f"{t_gates(dag, ERROR):,}"
    return f"{metrics.t + t_of_rotations(metrics.rotations, ERROR):,}*"


def true_error(dag: hhcore.CircuitDAG, u: Any) -> float:
    """The spectral norm, where `verify` would give only a lower bound for a large matrix."""
    if isinstance(u, np.ndarray) and u.ndim == 2:
        return float(np.linalg.norm(dag.apply(np.eye(*u.shape)) - u, 2))
    return hhcore.verify(dag, u)


def counts() -> Iterator[list[object]]:
    for name, u in inputs().items():
        found = hhcore.synthesize_lookups(u, precision=ERROR)
        if not (error := true_error(found.dag, u)) <= ERROR:
            raise RuntimeError(f"the look-ups of {name} are off by {error:.1g}")
        numbers = found.toffolis, found.work_qubits, found.bits
        t = T_PER_TOFFOLI * found.toffolis
        yield [name, *map("{:,}".format, numbers), f"{error:.0e}", f"{t:,}", in_clifford_t(u)]


def crossing() -> Iterator[list[object]]:
    """Here the look-ups and the preparation of their gradient each get half of the error."""
    for kind, make, most in ("state", state, 5), ("unitary", haar, 3):
        for n in range(2, most + 1):
            found = hhcore.synthesize_lookups(make(n), precision=ERROR / 2)
            gradient = t_of_angles(-np.pi / 2.0 ** np.arange(found.bits), ERROR / 2)
            t = T_PER_TOFFOLI * found.toffolis
            yield [f"{kind}, {n} qubits", f"{t:,}", f"{t + gradient:,}", in_clifford_t(make(n))]


def bits_for(steps: float, error: float = ERROR) -> int:
    """The least b for which so many errors of pi / 2^b stay within `error`."""
    return math.ceil(math.log2(steps * math.pi / error))


def by_qualtran(amplitudes: Array) -> int:
    """It rounds to b bits. So each of n RY multiplexors moves by half a step, the phases by one."""
    bits = bits_for(qubits_for(len(amplitudes)) / 2 + 1)
    bloq = StatePreparationViaRotations(amplitudes, phase_bitsize=bits)
    return int(get_cost_value(bloq, QECGatesCost()).total_t_count())


def estimated(workflow: Any, *kept: str, config: Any = None) -> tuple[int, int]:
    """The T gates by PennyLane's estimator, and the number of operations of the kinds `kept`."""
    gate_set = {"Toffoli", "T", "CNOT", "X", "Y", "Z", "S", "Hadamard", *kept}
    found = qre.estimate(workflow, gate_set, config=config)
    gates = (found() if callable(found) else found).gate_counts
    return T_PER_TOFFOLI * gates["Toffoli"] + gates["T"], sum(gates[kind] for kind in kept)


def by_pennylanes_template(amplitudes: Array) -> int:
    """It truncates to b bits, so the phases move by two steps, and it rotates once for each bit.

    Those rotations get half of the error, and the estimator counts the whole decomposition.
    """
    n = qubits_for(len(amplitudes))
    bits = bits_for(n / 2 + 2, ERROR / 2)
    template = qml.QROMStatePreparation(amplitudes, range(n), range(n, n + bits))
    operations = template.decomposition()

    def circuit() -> None:
        for operation in operations:
            qml.apply(operation)

    t, rotations = estimated(circuit, "RY", "RZ")
    return t + rotations * estimated(qre.RZ(precision=ERROR / 2 / rotations))[0]


def state_by_estimator(n: int) -> int:
    """The template's tables with a phase gradient. A `precision` of pi / 2^b stands for b bits."""
    precision = math.pi / 2 ** bits_for(n / 2 + 2)
    depths = (None,) * (n + 1)  # Each table gets its best blocks. A single None counts as 1.
    return estimated(qre.QROMStatePreparation(n, precision, select_swap_depths=depths))[0]


def shannon_by_estimator(make: Callable[..., Any]) -> int:
    """Its multiplexors as look-ups. Its `precision` holds for each of those and each rotation."""
    config = qre.ResourceConfig()
    config.set_decomp(qre.SelectPauliRot, qre.SelectPauliRot.phase_grad_resource_decomp)
    found = []
    for option, parts in (None, ()), (config, ("SelectPauliRot",)):
        count = estimated(make(precision=ERROR), "RY", "RZ", *parts)[1]
        found.append(estimated(make(precision=ERROR / count), config=option)[0])
    return min(found)


def states_of_peers() -> Iterator[list[object]]:
    for n in 4, 10, 16:
        ours = (
            T_PER_TOFFOLI * hhcore.synthesize_lookups(state(n), work_qubits=most).toffolis
            for most in (None, FEW_WORK_QUBITS)
        )
        peers = state_by_estimator(n), by_pennylanes_template(state(n)), by_qualtran(state(n))
        yield [n, *map("{:,}".format, (*ours, *peers))]


def others_of_peers() -> Iterator[list[object]]:
    peers = {f"unitary, {n} qubits": functools.partial(qre.QubitUnitary, n) for n in (6, 8, 10)}
    peers[f"MPS, {SITES} sites, bond {BOND}"] = functools.partial(qre.MPSPrep, SITES, BOND)
    for name, make in peers.items():
        yield [name, f"{shannon_by_estimator(make):,}"]


def speed() -> None:
    jobs = {
        "`synthesize_lookups`": hhcore.synthesize_lookups,
        '`"zxz"`': functools.partial(hhcore.synthesize, method="zxz"),
        '`"zxz"`, lowered': lambda u: hhcore.synthesize(u, method="zxz").lower(),
    }

    def times(job: Callable[[Array], object], u: Array) -> tuple[float, float]:
        start = time.process_time()
        return seconds(job, u), time.process_time() - start

    u = haar(10)
    best = np.min([[times(job, u) for job in jobs.values()] for _ in range(3)], axis=0)
    rows = ([name, *pair] for name, pair in zip(jobs, best.tolist(), strict=True))
    table("A dense unitary on 10 qubits", ("call", "seconds", "CPU seconds"), rows)


def plot() -> None:
    shapes = {
        "unitary, 10 qubits": (10, None),
        "unitary, 8 qubits": (8, None),
        "state, 16 qubits": (16, 1),
        "8 columns, 10 qubits": (10, 8),
        "state, 10 qubits": (10, 1),
    }
    with figure("lookups") as (axes,):
        for name, (n, columns) in shapes.items():
            # Each circuit is the best one with fewer work qubits than the one before it.
            found = [hhcore.estimate_lookups(n, columns, ERROR)]
            with contextlib.suppress(hhcore.InputError):
                while True:
                    fewer = found[-1].work_qubits - 1
                    found.append(hhcore.estimate_lookups(n, columns, ERROR, fewer))
            qubits, toffolis = zip(*((e.work_qubits, e.toffolis) for e in found), strict=True)
            axes.step(qubits, toffolis, "o-", where="pre", markevery=[0], label=name)
        axes.set(xscale="log", yscale="log", xlabel="work_qubits", ylabel="Toffolis")
        ticks = [100, 200, 500, 1000, 2000]
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_title("Dense input within 1e-6; a dot marks the default")
        axes.legend(fontsize=8)


def main() -> None:
    header = "input", "Toffolis", "work qubits", "bits", "true error", "T gates", "in Clifford+T"
    table("Look-ups within 1e-6", header, counts())
    small = "input", "look-ups", "with the gradient", "Clifford+T"
    table("T gates of small inputs", small, crossing())
    ours = "qubits", "hhcore", f"on {FEW_WORK_QUBITS} work qubits"
    peers = "PennyLane's estimator", "PennyLane's template", "Qualtran"
    table("T gates of a dense state", (*ours, *peers), states_of_peers())
    table("T gates by PennyLane's estimator", ("input", "T gates"), others_of_peers())
    speed()
    plot()
