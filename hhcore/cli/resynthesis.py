"""The command `hhcore resynthesize`.

OpenQASM is read, shortened and written by the Qiskit adapter, which is loaded only for such a file.
"""

import dataclasses
import json
import sys
import time
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import hhcore
from hhcore import CircuitDAG, GateList
from hhcore.cli.outputs import (
    check_outputs,
    is_standard_output,
    output_format,
    records,
    write_dag,
    write_picture,
    write_text,
)
from hhcore.cli.reading.decode import decode
from hhcore.cli.source import entangler_from, opened
from hhcore.dag.loading import load_from
from hhcore.formats.archive import is_saved_dag
from hhcore.gates.gate_list import narrowed, used_qubits
from hhcore.inspection.tables import Table
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.tolerances import CIRCUIT_ROUNDING, EXACT_ANGLE
from hhcore.synthesis.resynthesize import ResynthesisOptions, as_dag

#: The whole circuit is simulated if its gates times the amplitudes of a state are at most this
#: many, which takes a few seconds.
_MOST_SIMULATED = 1 << 31
#: A state of this many qubits takes 64 MB.
_MOST_SIMULATED_QUBITS = 22
#: The row of the comparison for each field of a circuit's metrics.
_MEASURES = {
    "two_qubit": "two-qubit gates",
    "two_qubit_depth": "two-qubit depth",
    "t": "T gates",
    "rotations": "arbitrary rotations",
}


class _Shortened(NamedTuple):
    """What the command reports about a circuit."""

    #: The gates before and after, without measurements and other walls.
    before: CircuitDAG
    after: CircuitDAG
    #: The table of what each step saved.
    steps: Table
    #: The time for the resynthesis alone.
    seconds: float
    #: The distance between the two circuits, or None if they were not simulated.
    error: float | None
    #: The global phase that the output lacks, as its format cannot hold one.
    dropped_phase: float = 0.0


def resynthesize(arguments: Namespace) -> None:
    """Shorten the circuit in a file, write it to any output, and print the report."""
    form = output_format(arguments)
    check_outputs(arguments, arguments.output)
    options: dict[str, Any] = {
        field.name: getattr(arguments, field.name, None)
        for field in dataclasses.fields(ResynthesisOptions)
    }
    options["entangler"] = entangler_from(arguments)
    options["progress"] = sys.stderr.isatty()
    ResynthesisOptions(**options)  # A wrong flag is refused before the file is read.

    source = _read(arguments.file)
    shorten = _shorten_dag if isinstance(source, CircuitDAG) else _shorten_program
    result = shorten(source, options, form, arguments)
    if arguments.picture:
        write_picture(arguments.picture, [result.before, result.after], None)
    text = json.dumps(_facts(result)) if arguments.json else _report_text(result, arguments)
    print(text, file=sys.stderr if is_standard_output(arguments.output) else sys.stdout)


def _read(name: str) -> Any:
    """Return the saved circuit in a file, or its OpenQASM as a `Program` of the Qiskit adapter."""
    with opened(name) as file:
        if is_saved_dag(file):
            return load_from(file)
        try:
            text = decode(file.read())
        except InputError as error:
            problem = "this is neither OpenQASM nor a saved circuit. For a matrix, use hhcore synth"
            raise InputError(problem) from error
        return require("hhcore_qiskit.qasm", extra="qiskit").read(text, str(Path(name).parent))


def _shorten_dag(
    dag: CircuitDAG, options: dict[str, Any], form: str | None, arguments: Namespace
) -> _Shortened:
    """Shorten, verify and write a saved circuit."""
    start = time.perf_counter()
    after = hhcore.resynthesize(dag, **options)
    seconds = time.perf_counter() - start
    error = None if arguments.no_verify else _verified(dag.lower(), after.lower(), arguments)
    if form:
        write_dag(after, form, arguments.output)
    return _Shortened(dag, after, after.report(), seconds, error)


def _shorten_program(
    program: Any, options: dict[str, Any], form: str | None, arguments: Namespace
) -> _Shortened:
    """Shorten, verify and write an OpenQASM program."""
    if form in ("dag", "cirq"):
        raise InputError("OpenQASM is written as OpenQASM, which keeps its registers")
    qasm = require("hhcore_qiskit.qasm", extra="qiskit")
    shorten = require("hhcore_qiskit", extra="qiskit").Resynthesize(**options)
    start = time.perf_counter()
    circuits = program.circuit, shorten(program.circuit)
    seconds = time.perf_counter() - start

    entangler, error, phase = options["entangler"], None, 0.0
    if not arguments.no_verify:
        marked = [qasm.stand_in(circuit, entangler, marks_walls=True) for circuit in circuits]
        error = _verified(marked[0], marked[1], arguments)
    if form:
        version = int(form[-1]) if _names_a_version(arguments) else program.version
        text, phase = qasm.write(program._replace(circuit=circuits[1], version=version))
        write_text(arguments.output, [text])
    before, after = (as_dag(qasm.stand_in(circuit, entangler)) for circuit in circuits)
    steps = shorten.property_set["resynthesis_report"]
    return _Shortened(before, after, steps, seconds, error, phase)


def _names_a_version(arguments: Namespace) -> bool:
    """Return whether --format or the output's suffix asks for a version of OpenQASM."""
    return bool(arguments.format) or Path(arguments.output).suffix.lower() in (".qasm2", ".qasm3")


def _verified(before: GateList, after: GateList, arguments: Namespace) -> float | None:
    """Return the distance between two circuits on a random state, or None if they are too large."""
    used = sorted({*used_qubits(before), *used_qubits(after)})
    work = (len(before) + len(after)) << len(used)
    if work > _MOST_SIMULATED or len(used) > _MOST_SIMULATED_QUBITS:
        return None
    rng = np.random.default_rng(0)
    state = rng.normal(size=2 << len(used)).view(complex)
    state /= np.linalg.norm(state)
    expected, found = (narrowed(gates, used).apply(state) for gates in (before, after))
    error = float(np.linalg.norm(found - expected))
    # The angle of any gate may have been taken for a multiple of pi / 4.
    rounding = 4 * CIRCUIT_ROUNDING + EXACT_ANGLE * (len(before) + len(after))
    if not error <= (arguments.drop_tol or 0) + rounding:
        raise RuntimeError(f"the circuit is off by {error:.2g}. This is a bug in hhcore")
    return error


def _measures(dag: CircuitDAG) -> dict[str, int]:
    metrics = dag.metrics()
    return {name: getattr(metrics, name) for name in _MEASURES}


def _facts(result: _Shortened) -> dict[str, Any]:
    """Return the fields of the report, under the names that --json prints."""
    return {
        "qubits": result.after.n_qubits,
        "before": _measures(result.before),
        "after": _measures(result.after),
        "steps": records(result.steps),
        "error": result.error,
        "dropped_phase": result.dropped_phase,
        "seconds": result.seconds,
    }


def _report_text(result: _Shortened, arguments: Namespace) -> str:
    """Return the comparison, the steps, and the lines on the check, as text."""
    before, after = _measures(result.before), _measures(result.after)
    rows = tuple((title, before[name], after[name]) for name, title in _MEASURES.items())
    lines = {}
    if result.error is not None:
        lines["verified error"] = f"{result.error:.1e}"
    elif not arguments.no_verify:
        lines["verified"] = "each change on its own qubits; the whole is too large to simulate"
    if result.dropped_phase:
        lines["global phase"] = f"{result.dropped_phase:.6g} is left out, as OpenQASM 2 has none"
    lines["seconds"] = f"{result.seconds:.2f}"
    closing = "\n".join(f"{name:17}{value}" for name, value in lines.items())
    tables = [Table(("", "before", "after"), rows), result.steps]
    return "\n\n".join([*(repr(table) for table in tables if table.rows), closing])
