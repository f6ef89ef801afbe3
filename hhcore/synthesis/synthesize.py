"""From a matrix to its optimised circuit."""

from typing import Any

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.recording import made_by
from hhcore.inputs.checked import Checked
from hhcore.inputs.convert import as_columns
from hhcore.qr.factorize import factorize, is_distributed
from hhcore.runtime.arrays import qubits_for
from hhcore.runtime.errors import InputError, check_count
from hhcore.runtime.progress import showing
from hhcore.runtime.threads import limited
from hhcore.runtime.tolerances import DEFAULT_ATOL
from hhcore.specifications.base import Specification
from hhcore.synthesis.general import synthesize_checked, task_for
from hhcore.synthesis.ledger import title_of
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options, options_from
from hhcore.synthesis.small import as_small, small_circuits
from hhcore.synthesis.specified import checked_with_hint, synthesize_specified


def synthesize(
    u: Any,
    *,
    method: str = "householder",
    effort: int = 1,
    minimize: str = "cnots",
    coupling: Any = None,
    entangler: Any = "cnot",
    work_qubits: int = 0,
    work_state: str = "borrowed",
    atol: float = DEFAULT_ATOL,
    project: bool = False,
    pad: bool = False,
    drop_tol: float | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool = False,
) -> CircuitDAG:
    """Return an exact circuit, global phase included, for a unitary, an isometry or a state.

    `atol`, `project`, `pad`, `overwrite`, `threads` and `progress` are as in `factorize`.

    Args:
        u: 2^n rows with orthonormal columns, which are the images of basis states 0, 1, ...
            A dictionary such as {"0101": 0.6, "1100": 0.8} is a state. That, and a SciPy sparse
            state, isometry or diagonal, may have up to 62 qubits. With `pad`, the entries that a
            sparse diagonal does not store are 1. It may also be a `BlockEncoding`, a `Channel`, a
            `POVM`, an `Isometry` or a `MatrixProductState`.
        method: "householder"; "rotation" for RY and RZ multiplexors only; "zxz" for the
            shortest closed form of a dense matrix; or "auto" for the fewest CNOTs on this input.
        effort: what "auto" may use. 0: closed forms only. 1: numerical searches too, for up to a
            few seconds. 2: wider searches, for up to minutes. More never gives more CNOTs.
        minimize: "cnots", or "rotations" for the least cost in T gates, where an arbitrary rotation
            counts as 50. The other breaks ties.
        coupling: the pairs of qubits, work qubits included, that may interact: "line", a networkx
            graph or a list of edges. By default all may. A directed graph and a list give each
            pair as (control, target). The qubits end where they began.
        entangler: the two-qubit gate: "cnot", "cz", "ecr", "iswap", "sqrt_iswap", "sycamore",
            "rzz" or "rxx" at any angle up to pi / 2, or a 4 x 4 matrix. Counts of CNOTs then
            count this gate.
        work_qubits: spare qubits after the n data qubits. One makes each D_G cheaper.
        work_state: "borrowed" if those may be in any state, "zeroed" if they start in |0>.
        drop_tol: how far, in all, the circuit may move from `u` to save gates. By default 4e-12,
            or up to 8 times the defect of an input that is not exactly unitary. Rounding, about
            1e-12, comes on top. It never gives a dearer circuit than the default does.

    >>> import numpy as np
    >>> synthesize(1j * np.eye(4)[[0, 2, 1, 3]], method="auto")
    <CircuitDAG: 2 qubits, zxz, 2 nodes, 3 CNOTs>
    """
    given = {
        "method": method,
        "effort": effort,
        "minimize": minimize,
        "coupling": coupling,
        "entangler": entangler,
        "work_qubits": work_qubits,
        "work_state": work_state,
        "atol": atol,
        "project": project,
        "pad": pad,
        "drop_tol": drop_tol,
    }
    options = options_from(given)
    if threads is not None:
        check_count("threads", threads, 1)
    if isinstance(u, Specification):
        return synthesize_specified(u, options, threads, progress)
    if (small := as_small(u)) is not None:
        (dag,) = small_circuits(small[None], options, threads)
        if dag is not None:
            return dag
    if is_distributed(u):
        return _synthesize_distributed(u, options, threads, progress)
    with limited(threads):
        # A refusal for lack of memory, which comes later, must leave u as it was.
        overwrite = overwrite and not METHODS[method].may_refuse
        if overwrite and coupling is not None and isinstance(u, np.ndarray):
            # A refusal of the graph must leave u as it was, too.
            options.target(qubits_for(len(as_columns(u))))
        checked = checked_with_hint(u, options, overwrite)
    return synthesize_checked(checked, options, threads, progress)


def _synthesize_distributed(
    u: Any, options: Options, threads: int | None, progress: bool
) -> CircuitDAG:
    """Return the circuit of a Dask array, by reflections. Only QR need not hold the matrix."""
    method = METHODS[options.method]
    if method.may_refuse:
        raise InputError(
            f'method="{options.method}" needs the matrix on one machine: pass u.compute()'
        )
    qr = factorize(
        u,
        atol=options.atol,
        project=options.project,
        pad=options.pad,
        threads=threads,
        progress=progress,
    )
    with limited(threads), showing(progress):
        task = task_for(Checked(u, 0), qr.n_qubits, options)
        dag = made_by(title_of(method.last_resort), method.last_resort.from_factors(qr, task))
        dag = task.target.rebased(task.target.routed(dag), False)
    return dag.derive(origins=method.last_resort.origins, columns=qr.shape[1], threads=threads)
