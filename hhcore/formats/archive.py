"""Saving and loading a circuit as a zip file of a JSON header and three .npy arrays."""

import json
import zipfile
from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from hhcore.formats.header import check_header
from hhcore.formats.npy import read_npy
from hhcore.formats.records import NodeRecord, from_record, numbers_of, to_record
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
    """Write the nodes to a file. `facts` are the header's fields that describe the circuit."""
    # The record of a subcircuit has no field for its phase, so one more node holds their sum.
    if phase := add_phases(op.gates.global_phase for op in ops if isinstance(op, Subcircuit)):
        ops = [*ops, Diagonal((), [phase])]
    labels: dict[tuple[str, str], int] = {}
    records = [to_record(op, labels) for op in ops]
    nodes = np.array(records, dtype=np.int64).reshape(-1, len(NodeRecord._fields))
    sizes = np.array([record.n_numbers for record in records], dtype=np.int64)
    header = {"format": FORMAT, "version": VERSION, **facts}
    header["labels"] = [label for label, _ in labels]
    header["fused"] = [index for (_, basis), index in labels.items() if basis != "general"]
    if custom := common_custom(op.custom for op in ops):
        header["entangler"] = custom[0].matrix().view(np.float64).tolist()
    qubits = np.fromiter((qubit for op in ops for qubit in op.qubits), dtype=np.uint16)
    numbers = map(numbers_of, tracked(ops, sizes, "saving", progress))
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        _write(archive, "nodes", "<i8", nodes.shape, [nodes])
        _write(archive, "qubits", "<u2", qubits.shape, [qubits])
        _write(archive, "numbers", "<f8", (int(sizes.sum()),), numbers)


def _write(
    archive: zipfile.ZipFile, name: str, dtype: str, shape: tuple[int, ...], parts: Iterable[Array]
) -> None:
    """Write one .npy member part by part, so that its whole array is never in memory."""
    with archive.open(zipfile.ZipInfo(name + ".npy"), "w", force_zip64=True) as member:
        header = {"descr": dtype, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        for part in parts:
            member.write(part.astype(dtype, copy=False).tobytes())


def is_saved_dag(file: IO[bytes]) -> bool:
    """Return whether a seekable file starts as a saved circuit does, and rewind it.

    The header is the first member, so its name follows the 30 fixed bytes that start a zip file.
    """
    start = file.read(30 + len(_HEADER))
    file.seek(0)
    return start.startswith(b"PK") and start.endswith(_HEADER.encode())


def read_archive(file: IO[bytes]) -> tuple[dict[str, Any], list[Op]]:
    """Return the header and the nodes of a saved circuit, or raise `InputError` if it is faulty."""
    if file.read(2) not in (b"PK", b"P", b""):  # The last two are reported as cut short.
        raise InputError("this is not a saved circuit: it is not a zip file")
    with reading("saved circuit"), zipfile.ZipFile(file) as archive:
        header = _read_header(archive)
        nodes = _read_array(archive, "nodes", np.int64)
        qubits = _read_array(archive, "qubits", np.uint16 if header["version"] >= 3 else np.uint8)
        numbers = _read_array(archive, "numbers", np.float64)
        if nodes.shape[1:] != (len(NodeRecord._fields),) or nodes.min(initial=0) < 0:
            raise ValueError("its arrays do not match")
        records = [*map(NodeRecord._make, nodes.tolist())]
        n_qubits = sum(record.n_qubits for record in records)
        n_numbers = sum(record.n_numbers for record in records)
        if qubits.shape != (n_qubits,) or numbers.shape != (n_numbers,):
            raise ValueError("its arrays do not match")
        if not np.isfinite(numbers).all():
            raise ValueError("an angle is not finite")
        if "entangler" in header:
            matrix = np.array(header["entangler"], dtype=np.float64).view(np.complex128)
            if not np.linalg.norm(dagger(matrix) @ matrix - np.eye(4)) < CLEAN:
                raise ValueError("its entangler is not unitary")
            header["entangler"] = custom_rows(tuple(map(tuple, matrix.reshape(4, 4).tolist())))
        ops = []
        first_qubit = first_number = 0
        for record in records:
            wires = qubits[first_qubit : first_qubit + record.n_qubits].tolist()
            values = numbers[first_number : first_number + record.n_numbers]
            ops.append(from_record(record, wires, values, header))
            first_qubit += record.n_qubits
            first_number += record.n_numbers
    return header, ops


def _read_array(archive: zipfile.ZipFile, name: str, dtype: type[np.generic]) -> Array:
    """Return one .npy member, which must have this type, in either byte order."""
    array = read_npy(archive.open(name + ".npy"), entry_bytes=8)
    return array.astype(dtype, casting="equiv", copy=False)


def _read_header(archive: zipfile.ZipFile) -> dict[str, Any]:
    """Return the header, having checked its format, its version and its fields."""
    header: dict[str, Any] = {}
    if _HEADER in archive.namelist():
        check_fits(20 * archive.getinfo(_HEADER).file_size, "the header")
        header = json.loads(archive.read(_HEADER))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError("this zip file is not a saved circuit")
    check_version("the circuit", header["version"], VERSION)
    check_header(header)
    return header
