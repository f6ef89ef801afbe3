"""What each construction of "auto" wins alone: the CNOTs that the inputs gain without it.

`python -m benchmarks.wins PATH` adds the matrices of an .npz file.
"""

import logging
import math
import multiprocessing
import statistics
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import hhcore
from benchmarks.circuits import matrices
from benchmarks.common import haar, table
from benchmarks.structure import inputs as structured
from hhcore.synthesis.methods import METHODS

Case = tuple[str, Any, dict[str, Any]]


def cases() -> Iterator[Case]:
    yield from ((name, u, {}) for name, u, _ in matrices())
    yield from (
        (name, us[0], options) for name, us, _, options in structured() if "effort" not in options
    )
    for n, columns in (2, 4), (4, 16), (6, 64), (6, 4), (4, 2), (10, 1):
        yield f"Haar, {n} qubits, {columns} columns", haar(n)[:, :columns], {}


def solved(case: Case, without: str = "") -> tuple[int, set[str]]:
    """The CNOTs, and the constructions that ever led, for the input or for any part."""
    row, leaders, logger, least = METHODS["auto"], set(), logging.getLogger("hhcore"), [0.0]
    kept = tuple(each for each in row.constructions if each.name != without)
    METHODS["less"] = row._replace(constructions=kept)

    def note(record: Any) -> None:
        name, price, is_chosen, _ = record.attempt
        if name == kept[0].name:
            least[0] = math.inf
        if is_chosen or (price is not None and price < least[0]):
            leaders.add(name)
            least[0] = price

    logger.setLevel(logging.DEBUG)
    logger.filters = [note]
    return hhcore.synthesize(case[1], method="less", threads=1, **case[2]).counts().cnot, leaders


def rows(inputs: list[Case]) -> Iterator[list[object]]:
    with multiprocessing.Pool() as pool:
        whole = pool.map(solved, inputs, 1)
        shared = METHODS["householder"].constructions  # No method can do without these.
        for name in (each.name for each in METHODS["auto"].constructions if each not in shared):
            used = [
                (case, count)
                for case, (count, chosen) in zip(inputs, whole, strict=True)
                if name in chosen
            ]
            less = pool.starmap(solved, [(case, name) for case, _ in used], 1)
            ratios = [
                ((new + 1) / (old + 1), f"{case[0]}: {new}, not {old}")
                for (case, old), (new, _) in zip(used, less, strict=True)
            ]
            wins = [each for each in ratios if each[0] > 1]
            mean = statistics.geometric_mean([1, *(r for r, _ in ratios)]) ** (
                (len(ratios) + 1) / len(inputs)
            )
            yield [
                name,
                len(wins),
                sum(r < 1 for r, _ in ratios),
                f"{mean - 1:+.1%}",
                max(wins, default=(0, "-"))[1],
            ]


def main(*paths: str) -> None:
    inputs = [*cases(), *((name, u, {}) for path in paths for name, u in np.load(path).items())]
    header = "without", "longer", "shorter", "in geometric mean", "the worst"
    table(f"Each construction alone, on {len(inputs)} inputs", header, rows(inputs))


if __name__ == "__main__":
    main(*sys.argv[1:])
