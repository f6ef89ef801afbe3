"""The commands `hhcore synth` and `hhcore inspect`, and the files and reports that they write."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import hhcore
from hhcore.cli.arguments import FORMATS
from hhcore.cli.messages import say
from hhcore.cli.source import Result, circuit_from
from hhcore.devices.conform import entanglers_of
from hhcore.gates.qasm import qasm
from hhcore.inspection.tables import METRICS, Table, metrics_of
from hhcore.ops.lower import check_basis
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.files import is_stream, replacing, write_or_join
from hhcore.runtime.progress import showing

_PICTURE_FORMATS = "png", "svg", "pdf"


def synth(arguments: Namespace) -> None:
    """Make the circuit, write it to the output if there is one, and print the report."""
    output = arguments.output
    form = _output_format(arguments)
    _check_outputs(arguments, output)
    check_basis(arguments.basis, arguments.precision)
    if arguments.basis in ("named", "clifford_t") and form in (None, "dag"):
        raise InputError(f"--basis {arguments.basis} needs -o with a file of QASM or Cirq's JSON")
    if "--basis" in arguments.given and form in (None, "dag"):
        say("warning", "--basis has no effect: it is for -o with a file of QASM or Cirq's JSON")
    if form == "cirq":
        require("hhcore_cirq", extra="cirq")
    result = circuit_from(arguments)
    if form == "dag":
        result.dag.save(output, progress=sys.stderr.isatty())
    elif form:
        _write(result.dag, form, output, basis=arguments.basis, precision=arguments.precision)
    if arguments.picture:
        _draw(arguments.picture, _stages(result, arguments), None)
    facts = _facts(result)
    text = json.dumps(facts) if arguments.json else _report_text(facts)
    print(text, file=sys.stderr if _is_standard_output(output) else sys.stdout)


def inspect(arguments: Namespace) -> None:
    """Make or load the circuit, print its tables and diagram, and write any picture or graph."""
    _check_outputs(arguments, arguments.graphml, arguments.dot)
    result = circuit_from(arguments)
    dag = result.dag
    stages = _stages(result, arguments)
    diagram = dag.diagram(window=arguments.window or (0, 60))
    unit = "cnot" if arguments.minimize == "cnots" else "t_cost"
    tables = {
        "constructions": _attempts(result, unit),
        "nodes": dag.summary(),
        "passes": dag.report(),
    }
    if len(stages) > 1:
        tables["comparison"] = hhcore.compare(*stages)
    if arguments.picture:
        _draw(arguments.picture, stages, arguments.window)
    for path, export in (arguments.graphml, dag.to_graphml), (arguments.dot, dag.to_dot):
        if path:
            export(path)
    if arguments.json:
        print(json.dumps(_facts(result) | {name: _records(t) for name, t in tables.items()}))
    else:
        filled = [table for table in tables.values() if table.rows]
        print(
            _report_text(_facts(result)),
            *filled,
            diagram.replace("window=", "--window"),
            sep="\n\n",
        )


def _attempts(result: Result, unit: str) -> Table:
    """Return the table of the constructions that were tried on the whole input.

    A construction that was asked at two efforts has a row for each.
    """
    rows = tuple(
        (name, "-" if cnots is None else cnots, "yes" if is_chosen else "")
        for name, cnots, is_chosen, depth in result.attempts
        if depth == 0
    )
    return Table(("construction", unit, "chosen"), rows)


def _output_format(arguments: Namespace) -> str | None:
    """Return the format that --format or the output's suffix names, or None without an output."""
    if arguments.output is None:
        if arguments.format:
            raise InputError("--format needs -o OUT, or -o - for standard output")
        return None
    unnamed = arguments.output == "-" or is_stream(arguments.output)
    suffix = Path(arguments.output).suffix.lower()
    if unnamed and not suffix:
        suffix = ".qasm"
    form: str | None = arguments.format or FORMATS.get(suffix)
    if form is None:
        raise InputError(f"name the output {', '.join(FORMATS)}, or give --format")
    if form == "dag" and arguments.output == "-":
        raise InputError("a saved circuit goes to a file, not to standard output")
    return form


def _is_standard_output(path: str | None) -> bool:
    try:
        return path == "-" or bool(path and os.path.samestat(os.stat(path), os.fstat(1)))
    except OSError:
        return False


def _file_identity(path: str) -> object:
    """Return a value that is equal for two names of one file, whether links or mounts join them."""
    if not os.path.isfile(path):
        return os.path.realpath(path)
    status = os.stat(path)
    return status.st_ino, status.st_dev


def _check_outputs(arguments: Namespace, *paths: str | None) -> None:
    """Refuse, before the work is done, an output that cannot be written or would replace a file.

    The files that must not be replaced are the inputs and the other outputs.
    """
    if arguments.picture:
        require("matplotlib", extra="plot").use("agg")
        if Path(arguments.picture).suffix.lower()[1:] not in _PICTURE_FORMATS:
            raise InputError(f"a picture's name must end in one of {', '.join(_PICTURE_FORMATS)}")
    taken = {_file_identity(arguments.file or "-")}
    if os.path.isfile(arguments.entangler):
        taken.add(_file_identity(arguments.entangler))
    for path in filter(None, [*paths, arguments.picture]):
        if path == "-":
            continue
        if _file_identity(path) in taken:
            raise InputError(f"{path} would replace the input or another output")
        if Path(path).is_dir() or not Path(path).absolute().parent.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
        taken.add(_file_identity(path))


def _write(dag: hhcore.CircuitDAG, form: str, output: str, **gates: Any) -> None:
    """Write the circuit as QASM or as Cirq's JSON. `gates` holds the basis and the precision."""
    progress = sys.stderr.isatty() and not _is_standard_output(output)
    if form == "cirq":
        with showing(progress):
            circuit = require("hhcore_cirq", extra="cirq").to_circuit(dag, **gates)
        pieces = iter([require("cirq", extra="cirq").to_json(circuit), "\n"])
    else:
        chunks = dag.stream(**gates, progress=progress)
        pieces = qasm(chunks, dag.n_qubits, dag.work_qubits, int(form[-1]))
    if output == "-":
        sys.stdout.writelines(pieces)
    else:
        write_or_join(output, pieces)


def _stages(result: Result, arguments: Namespace) -> list[hhcore.CircuitDAG]:
    """Return the paper's unoptimised circuit, if the dense matrix is known, and the final one."""
    if not isinstance(result.matrix, np.ndarray):
        return [result.dag]
    qr = hhcore.factorize(result.matrix, atol=arguments.atol, project=arguments.project, pad=True)
    work = {"work_qubits": arguments.work_qubits, "work_state": arguments.work_state}
    return [hhcore.build_dag(qr, **work), result.dag]


def _draw(path: str, stages: list[hhcore.CircuitDAG], window: tuple[int, int] | None) -> None:
    figure = hhcore.draw(*stages, window=window)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=110)


def _facts(result: Result) -> dict[str, Any]:
    """Return the fields of the report, under the names that --json prints."""
    dag, counts = result.dag, result.dag.counts()
    return {
        "qubits": dag.n_qubits,
        "work_qubits": dag.work_qubits,
        "columns": dag.n_columns,
        "method": dag.method,
        "entangler": "+".join(sorted(e.kind.name.lower() for e in entanglers_of(dag))) or "cnot",
        "cnot": counts.cnot,
        "one_qubit": counts.one_qubit,
        "rotations": counts.rotations,
        **dict(zip(METRICS, metrics_of(dag), strict=True)),
        "input_defect": result.defect,
        "error": result.error,
        "seconds": result.seconds,
    }


def _report_text(facts: dict[str, Any]) -> str:
    """Return the report as lines of text. Facts that are unknown are left out."""
    if facts["entangler"] == "cnot":
        two_qubit_gates = {"CNOTs": facts["cnot"]}
    else:
        two_qubit_gates = {"two-qubit gates": f"{facts['cnot']}, each {facts['entangler']}"}
    lines = {
        "input": _input_in_words(facts),
        "method": facts["method"],
        **two_qubit_gates,
        "one-qubit gates": f"{facts['one_qubit']}, or {facts['rotations']} rotations",
        "not Clifford": f"{facts['t']} T gates, {facts['arbitrary_rotations']} other rotations",
        "depth": f"{facts['gate_depth']}, or {facts['two_qubit_depth']} in two-qubit gates",
        "input's defect": None if facts["input_defect"] is None else f"{facts['input_defect']:.1e}",
        "verified error": None if facts["error"] is None else f"{facts['error']:.1e}",
        "seconds": facts["seconds"] and f"{facts['seconds']:.2f}",
    }
    return "\n".join(f"{name:17}{value}" for name, value in lines.items() if value is not None)


def _input_in_words(facts: dict[str, Any]) -> str:
    n, columns = facts["qubits"], facts["columns"]
    if columns == 2**n:
        kind = "unitary"
    elif columns == 1:
        kind = "state"
    else:
        kind = f"isometry, {columns} columns"
    qubits = "1 qubit" if n == 1 else f"{n} qubits"
    work = f" and {facts['work_qubits']} for work" if facts["work_qubits"] else ""
    return f"{kind}, {qubits}{work}"


def _records(table: Table) -> list[dict[str, Any]]:
    """Return each row of a table as a dictionary, for JSON."""
    names = [name or "measure" for name in table.header]
    return [dict(zip(names, row, strict=True)) for row in table.rows]
