"""Opening a saved DAG."""

from typing import IO

from hhcore.dag.circuit import CircuitDAG, PassRecord
from hhcore.formats.archive import read_archive
from hhcore.runtime.errors import reading
from hhcore.runtime.files import PathLike


def load(path: PathLike) -> CircuitDAG:
    """Return the DAG that `CircuitDAG.save` wrote, with this or any earlier release."""
    with open(path, "rb") as file:
        return load_from(file)


def load_from(file: IO[bytes]) -> CircuitDAG:
    """Return the DAG that is saved in an open binary file."""
    header, ops = read_archive(file)
    with reading("saved circuit"):
        work = {name: header[name] for name in ("work_qubits", "work_state")}
        return CircuitDAG(header["n_qubits"], ops, **work).derive(
            columns=header["n_columns"],
            origins=filter(None, [header["method"]]),
            history=tuple(PassRecord(**record) for record in header["history"]),
        )
