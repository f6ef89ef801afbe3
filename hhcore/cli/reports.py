"""What every report on a circuit says around its costs: the input, and the check."""

from typing import Any

from hhcore.cli.source import Result


def report_facts(result: Result, costs: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a report, under the names that --json prints."""
    dag = result.dag
    return {
        "qubits": dag.n_qubits,
        "work_qubits": dag.work_qubits,
        "columns": dag.n_columns,
        **costs,
        "input_defect": result.defect,
        "error": result.error,
        "seconds": result.seconds,
        **(result.layout.facts if result.layout else {}),
    }


def report_text(result: Result, costs: dict[str, Any]) -> str:
    """Return a report as lines of text. Facts that are unknown are left out."""
    lines = {
        "input": _input_in_words(result),
        **(result.layout.lines if result.layout else {}),
        **costs,
        "input's defect": None if result.defect is None else f"{result.defect:.1e}",
        "verified error": None if result.error is None else f"{result.error:.1e}",
        "seconds": result.seconds and f"{result.seconds:.2f}",
    }
    return "\n".join(f"{name:17}{value}" for name, value in lines.items() if value is not None)


def _input_in_words(result: Result) -> str:
    dag = result.dag
    if result.layout:
        kind = result.layout.title
    elif dag.n_columns == 2**dag.n_qubits:
        kind = "unitary"
    elif dag.n_columns == 1:
        kind = "state"
    else:
        kind = f"isometry, {dag.n_columns} columns"
    qubits = "1 qubit" if dag.n_qubits == 1 else f"{dag.n_qubits} qubits"
    work = f" and {dag.work_qubits} for work" if dag.work_qubits else ""
    return f"{kind}, {qubits}{work}"
