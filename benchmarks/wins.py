"""What each construction of "auto" wins alone: the CNOTs that the inputs gain without it.

Beside that stands its share of the time. The two together say which searches are worth their place.
`python -m benchmarks.wins PATH` adds the matrices of an .npz file.
"""

import copy
import functools
import logging
import math
import multiprocessing
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import hhcore
from benchmarks.circuits import matrices
from benchmarks.common import haar, table
from benchmarks.structure import inputs as structured
from hhcore.constructions.base import Construction, Plan, Task
from hhcore.synthesis.methods import METHODS

Case = tuple[str, Any, dict[str, Any]]


def cases() -> Iterator[Case]:
    yield from ((name, u, {}) for name, u, _ in matrices())
    yield from (
        (name, us[0], options) for name, us, _, options in structured() if "effort" not in options
    )
    for n, columns in (2, 4), (4, 16), (6, 64), (6, 4), (4, 2), (10, 1):
        yield f"Haar, {n} qubits, {columns} columns", haar(n)[:, :columns], {}


class Outcome(NamedTuple):
    cnots: int
    #: The constructions without which the circuit could differ: those that led a contest at some
    #: time, for the input or any part, and those that ended one.
    mattered: set[str]
    #: The CPU seconds of each construction, without those of the others in its parts.
    seconds: dict[str, float]


class Clock:
    """Charges the CPU time to the innermost construction that is running."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}
        self._running, self._last = ["cleaning and checks"], time.process_time()

    def charge(self) -> None:
        name, now = self._running[-1], time.process_time()
        self.seconds[name], self._last = self.seconds.get(name, 0) + now - self._last, now

    def run(self, name: str, job: Callable[[], Any]) -> Any:
        self.charge()
        self._running.append(name)
        result = job()
        self.charge()
        self._running.pop()
        return result

    def timed(self, construction: Construction) -> Any:
        """A copy of a construction that runs on this clock, as do its plans."""
        run, twin = functools.partial(self.run, construction.name), copy.copy(construction)

        def plan(task: Task) -> Plan | None:
            found: Plan | None = run(lambda: construction.plan(task))
            return found and found._replace(build=functools.partial(run, found.build))

        vars(twin)["plan"] = plan
        return twin


def solved(case: Case, without: str = "") -> Outcome:
    row, clock, logger = METHODS["auto"], Clock(), logging.getLogger("hhcore")
    kept = tuple(clock.timed(each) for each in row.constructions if each.name != without)
    METHODS["less"] = row._replace(constructions=kept, last_resort=clock.timed(row.last_resort))
    finals, mattered, least = {each.name for each in kept if each.final}, set(), math.inf

    def note(record: Any) -> None:
        nonlocal least
        name, price, is_chosen, _ = record.attempt
        if name == kept[0].name:
            least = math.inf
        if price is not None and (is_chosen or price < least or name in finals):
            mattered.add(name)
            least = min(least, price)

    logger.setLevel(logging.DEBUG)
    logger.filters = [note]
    dag = hhcore.synthesize(case[1], method="less", threads=1, **case[2])
    clock.charge()
    return Outcome(dag.counts().cnot, mattered, clock.seconds)


def rows(inputs: list[Case]) -> Iterator[list[object]]:
    with multiprocessing.Pool() as pool:
        whole = pool.map(solved, inputs, 1)
        seconds = sum((Counter(outcome.seconds) for outcome in whole), Counter[str]())
        shared = METHODS["householder"].constructions  # No method can do without these.
        names = (each.name for each in METHODS["auto"].constructions if each not in shared)
        for name in dict.fromkeys(names):
            used = [
                (case, old) for case, old in zip(inputs, whole, strict=True) if name in old.mattered
            ]
            less = pool.starmap(solved, [(case, name) for case, _ in used], 1)
            ratios = [
                ((new.cnots + 1) / (old.cnots + 1), f"{case[0]}: {new.cnots}, not {old.cnots}")
                for (case, old), new in zip(used, less, strict=True)
            ]
            wins = [each for each in ratios if each[0] > 1]
            mean = math.prod(ratio ** (1 / len(inputs)) for ratio, _ in ratios)
            yield [
                name,
                len(wins),
                sum(ratio < 1 for ratio, _ in ratios),
                f"{mean - 1:+.1%}",
                f"{seconds[name] / seconds.total():.1%}",
                max(wins, default=(0, "-"))[1],
            ]


def main(*paths: str) -> None:
    inputs = [*cases(), *((name, u, {}) for path in paths for name, u in np.load(path).items())]
    header = (
        "without",
        "longer",
        "shorter",
        "in geometric mean",
        "its share of the time",
        "the worst",
    )
    table(f"Each construction alone, on {len(inputs)} inputs", header, rows(inputs))


if __name__ == "__main__":
    main(*sys.argv[1:])
