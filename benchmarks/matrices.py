"""`python -m benchmarks.matrices PATH`: counts, errors and times for any matrices, and peers'.

PATH is a .npz file, or a folder of files that `hhcore synth` reads. As a part of
`python -m benchmarks` it takes the matrices of the circuits in `circuits.py`.
"""

import argparse
import statistics
import time
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import hhcore
from benchmarks import circuits
from benchmarks.common import haar, table
from benchmarks.peers import MEASURED
from hhcore.cli.reading.read import read_matrix
from hhcore.runtime.arrays import Array, qubits_for


def matrices_in(path: Path) -> Iterator[tuple[str, Array]]:
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        try:
            if file.suffix == ".npz":
                yield from np.load(file).items()
            else:
                with file.open("rb") as stream:
                    yield file.stem, read_matrix(stream, name=file.name)
        except (ValueError, OSError) as error:
            warnings.warn(f"{file} is left out: {error}", stacklevel=1)


def ours(u: Array, effort: int) -> tuple[int, float, float]:
    start = time.perf_counter()
    dag = hhcore.synthesize(u, method="auto", effort=effort)
    cnots, seconds = dag.lower().counts().cnot, time.perf_counter() - start
    return cnots, hhcore.verify(dag, u), seconds


def compare(
    inputs: Iterable[tuple[str, Array, int | None]], efforts: list[int], peers: list[str]
) -> None:
    """Each input has a name, and the CNOTs of the circuit that made it if that is known."""
    tools = {f"effort {effort}": lambda u, effort=effort: ours(u, effort) for effort in efforts}
    tools |= {name: MEASURED[name] for name in peers}
    found: dict[str, list[int]] = {name: [] for name in ("source", *tools)}

    def rows() -> Iterator[list[object]]:
        for name, u, source in inputs:
            cells: list[object] = [name, qubits_for(len(u)), source or "-"]
            found["source"] += [source] if source else []
            for tool, measure in tools.items():
                try:
                    with warnings.catch_warnings(action="ignore"):
                        cnots, error, seconds = measure(u.astype(complex))
                except Exception as failure:  # A tool that breaks on an input is a result.
                    cells.append(f"fails: {type(failure).__name__}")
                    continue
                cells.append(f"{cnots}, {error:.0e}, {seconds:.2g} s")
                found[tool].append(max(cnots, 1))
            yield cells
        means = (
            f"{statistics.geometric_mean(each):.1f}" if each else "-" for each in found.values()
        )
        yield ["geometric mean of the CNOTs", "", *means]

    for warm in haar(3), np.fft.fft(np.eye(8), norm="ortho"):  # Compiling is not timed.
        ours(warm, 1)
    table("CNOTs, error, time", ("input", "n", *found), rows())


def main() -> None:
    compare(circuits.matrices(), [1], ["Qiskit"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.matrices", description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--efforts", type=int, nargs="+", default=[1], choices=range(3))
    parser.add_argument("--peers", nargs="*", default=list(MEASURED), choices=list(MEASURED))
    arguments = parser.parse_args()
    if not arguments.path.exists():
        parser.error(f"{arguments.path} does not exist")
    named = ((name, u, None) for name, u in matrices_in(arguments.path))
    compare(named, arguments.efforts, arguments.peers)
