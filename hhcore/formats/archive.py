"""Saving and loading a DAG: a zip file of a JSON header and three .npy arrays."""

import json
import zipfile
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from hhcore.formats.header import check_header
from hhcore.formats.npy import read_npy
from hhcore.formats.records import from_record, numbers_of, to_record
from hhcore.gates.entangler import custom_rows
from hhcore.gates.gate_list import common_custom
from hhcore.ops import Op
from hhcore.ops.diagonal import Diagonal
from hhcore.ops.subcircuit import Subcircuit
from hhcore.runtime.arrays import Array, add_phases, dagger
from hhcore.runtime.errors import InputError, check_version, reading
from hhcore.runtime.files import PathLike, replacing
from hhcore.runtime.memory import check_fits
from hhcore.runtime.progress import tracked
from hhcore.runtime.tolerances import CLEAN

FORMAT, VERSION = "hhcore-dag", 3
_HEADER = "header.json"


def save(ops: Sequence[Op], facts: dict[str, Any], path: PathLike, progress: bool) -> None:
    """`facts` are the fields of the header that describe the circuit."""
    # The record of a subcircuit has no room for its phase, so one more node holds them all.
    if phase := add_phases(op.gates.global_phase for op in ops if isinstance(op, Subcircuit)):
        ops = [*ops, Diagonal((), [phase])]
    labels = dict[tuple[str, str], int]()
    nodes = np.array([to_record(op, labels) for op in ops], dtype=np.int64).reshape(-1, 4)
    header = {"format": FORMAT, "version": VERSION, **facts}
    header["labels"] = [label for label, _ in labels]
    header["fused"] = [index for (_, basis), index in labels.items() if basis != "general"]
    if custom := common_custom(op.custom for op in ops):
        header["entangler"] = custom[0].matrix().view(np.float64).tolist()
    qubits = np.fromiter((qubit for op in ops for qubit in op.qubits), dtype=np.uint16)
    numbers = map(numbers_of, tracked(ops, nodes[:, 3], "saving", progress))
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        _write(archive, "nodes", "<i8", nodes.shape, [nodes])
        _write(archive, "qubits", "<u2", qubits.shape, [qubits])
        _write(archive, "numbers", "<f8", (int(nodes[:, 3].sum()),), numbers)


def _write(
    archive: zipfile.ZipFile, name: str, dtype: str, shape: tuple[int, ...], parts: Iterable[Array]
) -> None:
    with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=True) as member:
        header = {"descr": dtype, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        for part in parts:
            member.write(part.astype(dtype, copy=False).tobytes())


def is_saved_dag(file: IO[bytes]) -> bool:
    """The header is the first member, so its name is at a fixed place."""
    start = file.read(30 + len(_HEADER))
    file.seek(0)
    return start.startswith(b"PK") and start.endswith(_HEADER.encode())


def read_archive(file: IO[bytes]) -> tuple[dict[str, Any], list[Op]]:
    """The header and the nodes."""
    if file.read(2) not in (b"PK", b"P", b""):
        raise InputError("this is not a saved circuit: it is not a zip file")
    with reading("saved circuit"), zipfile.ZipFile(file) as archive:
        header = _read_header(archive)
        qubit_type = np.uint16 if header["version"] >= 3 else np.uint8
        nodes, qubits, numbers = (
            read_npy(archive.open(name + ".npy"), entry_bytes=8).astype(
                dtype, casting="equiv", copy=False
            )
            for name, dtype in (
                ("nodes", np.int64),
                ("qubits", qubit_type),
                ("numbers", np.float64),
            )
        )
        if nodes.min(initial=0) < 0 or [*nodes[:, 2:].sum(axis=0)] != [
            *qubits.shape,
            *numbers.shape,
        ]:
            raise ValueError("its arrays do not match")
        if not np.isfinite(numbers).all():
            raise ValueError("an angle is not finite")
        if "entangler" in header:
            matrix = np.array(header["entangler"], dtype=np.float64).view(np.complex128)
            if not np.linalg.norm(dagger(matrix) @ matrix - np.eye(4)) < CLEAN:
                raise ValueError("its entangler is not unitary")
            header["entangler"] = custom_rows(tuple(map(tuple, matrix.reshape(4, 4).tolist())))
        ops, q, x = [], 0, 0
        for kind, flags, width, size in nodes.tolist():
            wires, values = qubits[q : q + width].tolist(), numbers[x : x + size]
            ops.append(from_record(kind, flags, wires, values, header))
            q, x = q + width, x + size
    return header, ops


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    header: dict[str, Any] = {}
    if _HEADER in archive.namelist():
        check_fits(20 * archive.getinfo(_HEADER).file_size, "the header")
        header = json.loads(archive.read(_HEADER))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("this zip file is not a saved circuit")
    check_version("the circuit", header["version"], VERSION)
    check_header(header)
    return header
