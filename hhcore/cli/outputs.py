"""The files that the commands write, and the checks that come before any work."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import hhcore
from hhcore.cli.arguments import FORMATS
from hhcore.gates.qasm import qasm
from hhcore.inspection.tables import Table
from hhcore.runtime.errors import InputError, require
from hhcore.runtime.files import is_stream, replacing, write_or_join
from hhcore.runtime.progress import showing

_PICTURE_FORMATS = "png", "svg", "pdf"


def output_format(arguments: Namespace) -> str | None:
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
    if form == "cirq":
        require("hhcore_cirq", extra="cirq")
    return form


def is_standard_output(path: str | None) -> bool:
    """Return whether a path is "-", or another name for standard output."""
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


def check_outputs(arguments: Namespace, *paths: str | None) -> None:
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


def write_dag(dag: hhcore.CircuitDAG, form: str, output: str, **gates: Any) -> None:
    """Write a circuit in a format. `gates` holds the basis and the precision."""
    progress = sys.stderr.isatty() and not is_standard_output(output)
    if form == "dag":
        dag.save(output, progress=progress)
        return
    if form == "cirq":
        with showing(progress):
            circuit = require("hhcore_cirq", extra="cirq").to_circuit(dag, **gates)
        pieces = iter([require("cirq", extra="cirq").to_json(circuit), "\n"])
    else:
        chunks = dag.stream(**gates, progress=progress)
        pieces = qasm(chunks, dag.n_qubits, dag.work_qubits, int(form[-1]))
    write_text(output, pieces)


def write_text(output: str, pieces: Iterable[str]) -> None:
    """Write text to a file, which appears whole or not at all, or to standard output for "-"."""
    if output == "-":
        sys.stdout.writelines(pieces)
    else:
        write_or_join(output, pieces)


def write_picture(
    path: str, stages: list[hhcore.CircuitDAG], window: tuple[int, int] | None
) -> None:
    """Draw some circuits one above the other, in the format that the path's suffix names."""
    figure = hhcore.draw(*stages, window=window)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=110)


def records(table: Table) -> list[dict[str, Any]]:
    """Return each row of a table as a dictionary, for JSON."""
    names = [name or "measure" for name in table.header]
    return [dict(zip(names, row, strict=True)) for row in table.rows]
