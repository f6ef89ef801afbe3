"""`hhcore synth` and `hhcore inspect`."""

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
from hhcore.inspection.tables import METRICS, Table
from hhcore.ops.lower import check_basis
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.files import is_stream, replacing, write_or_join
from hhcore.runtime.progress import showing

_PICTURES = "png", "svg", "pdf"


def synth(arguments: Namespace) -> None:
    output, form = arguments.output, _format(arguments)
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
    text = json.dumps(facts) if arguments.json else _lines(facts)
    print(text, file=sys.stderr if _is_standard_output(output) else sys.stdout)


def inspect(arguments: Namespace) -> None:
    _check_outputs(arguments, arguments.graphml, arguments.dot)
    result = circuit_from(arguments)
    dag, stages = result.dag, _stages(result, arguments)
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
        print(_lines(_facts(result)), *filled, diagram.replace("window=", "--window"), sep="\n\n")


def _attempts(result: Result, unit: str) -> Table:
    """For the input itself. A construction that was asked at two efforts has a row for each."""
    rows = tuple(
        (name, "-" if cnots is None else cnots, "yes" if is_chosen else "")
        for name, cnots, is_chosen, depth in result.attempts
        if depth == 0
    )
    return Table(("construction", unit, "chosen"), rows)


def _format(arguments: Namespace) -> str | None:
    if arguments.output is None:
        if arguments.format:
            raise InputError("--format needs -o OUT, or -o - for standard output")
        return None
    unnamed = arguments.output == "-" or is_stream(arguments.output)
    suffix = Path(arguments.output).suffix.lower() or ".qasm" * unnamed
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


def _identity(path: str) -> object:
    """The same for two names of one file, whether links or mounts join them."""
    return os.stat(path)[1:3] if os.path.isfile(path) else os.path.realpath(path)


def _check_outputs(arguments: Namespace, *paths: str | None) -> None:
    """Find what would stop the writing before the work is done, and keep the input whole."""
    if arguments.picture:
        require("matplotlib", extra="plot").use("agg")
        if Path(arguments.picture).suffix.lower()[1:] not in _PICTURES:
            raise InputError(f"a picture's name must end in one of {', '.join(_PICTURES)}")
    taken = {_identity(arguments.file or "-")}
    if os.path.isfile(arguments.entangler):
        taken.add(_identity(arguments.entangler))
    for path in filter(None, [*paths, arguments.picture]):
        if path == "-":
            continue
        if _identity(path) in taken:
            raise InputError(f"{path} would replace the input or another output")
        if Path(path).is_dir() or not Path(path).absolute().parent.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
        taken.add(_identity(path))


def _write(dag: hhcore.CircuitDAG, form: str, output: str, **gates: Any) -> None:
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
    """The paper's circuit, if the dense matrix is known, and the result."""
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
        **dict(zip(METRICS, dag.metrics()[1:], strict=True)),
        "input_defect": result.defect,
        "error": result.error,
        "seconds": result.seconds,
    }


def _lines(facts: dict[str, Any]) -> str:
    n, columns = facts["qubits"], facts["columns"]
    kind = (
        "unitary"
        if columns == 2**n
        else "state"
        if columns == 1
        else f"isometry, {columns} columns"
    )
    work = f" and {facts['work_qubits']} for work" if facts["work_qubits"] else ""
    lines = {
        "input": f"{kind}, {n} qubit{'s' * (n != 1)}{work}",
        "method": facts["method"],
        "CNOTs" if facts["entangler"] == "cnot" else "two-qubit gates": f"{facts['cnot']}"
        + f", each {facts['entangler']}" * (facts["entangler"] != "cnot"),
        "one-qubit gates": f"{facts['one_qubit']}, or {facts['rotations']} rotations",
        "not Clifford": f"{facts['t']} T gates, {facts['arbitrary_rotations']} other rotations",
        "depth": f"{facts['gate_depth']}, or {facts['two_qubit_depth']} in two-qubit gates",
        "input's defect": None if facts["input_defect"] is None else f"{facts['input_defect']:.1e}",
        "verified error": None if facts["error"] is None else f"{facts['error']:.1e}",
        "seconds": facts["seconds"] and f"{facts['seconds']:.2f}",
    }
    return "\n".join(f"{name:17}{value}" for name, value in lines.items() if value is not None)


def _records(table: Table) -> list[dict[str, Any]]:
    names = [name or "measure" for name in table.header]
    return [dict(zip(names, row, strict=True)) for row in table.rows]
