"""The commands `hhcore synth` and `hhcore inspect`, and their reports."""

import json
import sys
from argparse import Namespace
from typing import Any

import numpy as np

import hhcore
from hhcore.cli.lookups import synth_lookups
from hhcore.cli.messages import say
from hhcore.cli.outputs import (
    check_outputs,
    is_standard_output,
    output_format,
    records,
    write_dag,
    write_picture,
)
from hhcore.cli.reports import report_facts, report_text
from hhcore.cli.source import Result, circuit_from
from hhcore.comparing import is_only_a_comparison
from hhcore.devices.conform import entanglers_of
from hhcore.inspection.tables import METRICS, Table, metrics_of
from hhcore.ops.lower import check_basis
from hhcore.runtime.errors import InputError

_RAW_REFLECTIONS = (
    "The raw reflections are the paper's circuit before any pass. This one did not come from them."
)


def synth(arguments: Namespace) -> None:
    """Make the circuit, write it to the output if there is one, and print the report."""
    if arguments.lookups:
        synth_lookups(arguments)
        return
    output = arguments.output
    form = output_format(arguments)
    check_outputs(arguments, output)
    check_basis(arguments.basis, arguments.precision)
    if arguments.basis in ("named", "clifford_t") and form in (None, "dag"):
        raise InputError(f"--basis {arguments.basis} needs -o with a file of QASM or Cirq's JSON")
    if "--basis" in arguments.given and form in (None, "dag"):
        say("warning", "--basis has no effect: it is for -o with a file of QASM or Cirq's JSON")
    result = circuit_from(arguments)
    if form:
        write_dag(result.dag, form, output, basis=arguments.basis, precision=arguments.precision)
    if arguments.picture:
        write_picture(arguments.picture, _stages(result, arguments), None)
    text = json.dumps(_facts(result)) if arguments.json else _report_text(result)
    print(text, file=sys.stderr if is_standard_output(output) else sys.stdout)


def inspect(arguments: Namespace) -> None:
    """Make or load the circuit, print its tables and diagram, and write any picture or graph."""
    check_outputs(arguments, arguments.graphml, arguments.dot)
    result = circuit_from(arguments)
    dag = result.dag
    stages = _stages(result, arguments)
    diagram = dag.diagram(window=arguments.window or (0, 60)).replace("window=", "--window")
    if arguments.picture:
        write_picture(arguments.picture, stages, arguments.window)
    for path, export in (arguments.graphml, dag.to_graphml), (arguments.dot, dag.to_dot):
        if path:
            export(path)
    if arguments.json:
        fields = {name: records(table) for name, table in _json_tables(stages).items()}
        print(json.dumps(_facts(result) | fields))
        return
    # The metrics of the summary stand in the first lines already.
    tables = [*dag.report().sections(), dag.summary().sections()[0]]
    lines = [_report_text(result), *(repr(table) for table in tables if table.rows)]
    if len(stages) > 1 and is_only_a_comparison(*stages):  # Else the report starts with them.
        lines.append(f"{_RAW_REFLECTIONS}\n\n{hhcore.compare(*stages)}")
    print(*lines, diagram, sep="\n\n")


def _json_tables(stages: list[hhcore.CircuitDAG]) -> dict[str, Table]:
    """Return the tables of `inspect`, under the names that --json prints."""
    dag = stages[-1]
    report = dag.report()
    # These rows include the constructions that had no plan.
    offers = tuple(
        (name, "-" if price is None else price, "yes" if is_chosen else "")
        for name, price, _, is_chosen in report.story.offers
    )
    tables = {
        "constructions": Table(("construction", report.story.unit, "chosen"), offers),
        "offers": report.offers,
        "parts": report.parts,
        "steps": report.steps,
        "passes": report,
        "nodes": dag.summary(),
    }
    return tables | {"comparison": hhcore.compare(*stages)} if len(stages) > 1 else tables


def _stages(result: Result, arguments: Namespace) -> list[hhcore.CircuitDAG]:
    """Return the raw reflections, if the dense matrix is known, and the final circuit."""
    if not isinstance(result.matrix, np.ndarray):
        return [result.dag]
    qr = hhcore.factorize(result.matrix, atol=arguments.atol, project=arguments.project, pad=True)
    work = {"work_qubits": arguments.work_qubits, "work_state": arguments.work_state}
    return [hhcore.build_dag(qr, **work), result.dag]


def _facts(result: Result) -> dict[str, Any]:
    """Return the fields of the report, under the names that --json prints."""
    dag, counts = result.dag, result.dag.counts()
    costs = {
        "method": dag.method,
        "entangler": "+".join(sorted(e.kind.name.lower() for e in entanglers_of(dag))) or "cnot",
        "cnot": counts.cnot,
        "one_qubit": counts.one_qubit,
        "rotations": counts.rotations,
        **dict(zip(METRICS, metrics_of(dag), strict=True)),
    }
    return report_facts(result, costs)


def _report_text(result: Result) -> str:
    """Return the report on a circuit of gates as lines of text."""
    facts = _facts(result)
    if facts["entangler"] == "cnot":
        two_qubit_gates = {"CNOTs": facts["cnot"]}
    else:
        two_qubit_gates = {"two-qubit gates": f"{facts['cnot']}, each {facts['entangler']}"}
    costs = {
        "method": facts["method"],
        **two_qubit_gates,
        "one-qubit gates": f"{facts['one_qubit']}, or {facts['rotations']} rotations",
        "not Clifford": f"{facts['t']} T gates, {facts['arbitrary_rotations']} arbitrary rotations",
        "gate depth": facts["gate_depth"],
        "two-qubit depth": facts["two_qubit_depth"],
    }
    return report_text(result, costs)
