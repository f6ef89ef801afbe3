"""Inputs, timing and tables for the benchmarks."""

import contextlib
import gc
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np
import scipy.linalg

from hhcore.runtime.arrays import Array


def haar(n: int, seed: int = 0) -> Array:
    rng = np.random.default_rng([n, seed])
    q, r = scipy.linalg.qr(rng.normal(size=(2**n, 2**n)) + 1j * rng.normal(size=(2**n, 2**n)))
    return np.ascontiguousarray(q * (r.diagonal() / abs(r.diagonal())))


def seconds(job: Callable[[Any], object], argument: Any) -> float:
    gc.collect()
    time.sleep(0.2)  # Lets the BLAS threads of the previous job fall asleep.
    start = time.perf_counter()
    job(argument)
    return time.perf_counter() - start


def race(jobs: Sequence[Callable[[Any], object]], u: Array, rounds: int) -> list[float]:
    """The best time of each job. The jobs take turns, each on a fresh copy of `u`."""
    return race_on(jobs, lambda _: u.copy(order="K"), rounds)


def race_on(
    jobs: Sequence[Callable[[Any], object]], make: Callable[[int], Any], rounds: int
) -> list[float]:
    """The same on what `make` gives for the number of each round."""
    times = [[seconds(job, make(turn)) for job in jobs] for turn in range(rounds)]
    return np.min(times, axis=0).tolist()  # type: ignore[no-any-return]


def table(title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, row by row as the rows are measured."""
    print(f"\n### {title}\n")
    print(_line(header), "|---" * len(header) + "|", sep="\n")
    for row in rows:
        print(_line(row), flush=True)


@contextlib.contextmanager
def figure(name: str, panels: int = 1) -> Iterator[Any]:
    """Axes whose picture then goes to the docs."""
    picture = matplotlib.figure.Figure(figsize=(2 + 4.5 * panels, 4), layout="constrained")
    yield picture.subplots(1, panels, squeeze=False)[0]
    picture.savefig(Path(__file__).parents[1] / "docs" / "images" / f"{name}.png", dpi=110)


def _line(cells: Sequence[object]) -> str:
    return "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |"
