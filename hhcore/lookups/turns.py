"""The nodes of a look-up circuit: rotations whose angles depend on other qubits."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from hhcore.runtime.arrays import Qubits, Real


@dataclasses.dataclass(frozen=True, eq=False)
class Turn:
    """The unitary exp(i phases[x] P), where x is the value of `controls`.

    P is Y or Z on `target`, which makes a multiplexor. Without a target P is 1: a diagonal.
    """

    controls: Qubits
    target: int | None = None
    axis: str = ""
    #: A phase is NaN if the controls never have that value. An estimate has no phases at all.
    phases: Real | None = None
    #: The least m for which all phases are multiples of 2 pi / 2^m, or None if they need rounding.
    exact_bits: int | None = None
    #: Whether only the first phase differs from 0, as in D_G. Only an estimate needs to be told.
    marks_zero: bool = False

    @property
    def is_global_phase(self) -> bool:
        """Whether the turn acts on no qubit, and so needs no look-up."""
        return self.target is None and not self.controls

    def with_phases(self, phases: Real) -> "Turn":
        """Return the turn on the same qubits with other phases."""
        return dataclasses.replace(self, phases=phases)

    @property
    def values(self) -> Real:
        """The phases of a turn that has some."""
        assert self.phases is not None
        return self.phases


#: Turns in time order, nested in shorter runs. Neighbours within one run may share a look-up.
#: Before the phases are known, a run may hold one object many times, and so stand for 2^30 turns.
Run: TypeAlias = "Turn | tuple[Run, ...]"


def turns_in(run: Run) -> Iterator[Turn]:
    """Yield the turns of a run in time order."""
    if isinstance(run, Turn):
        yield run
    else:
        for part in run:
            yield from turns_in(part)


def mapped(change: Callable[[Turn], Run], run: Run) -> Run:
    """Return a run with the same nesting, after `change` has seen each turn in time order."""
    if isinstance(run, Turn):
        return change(run)
    return tuple(mapped(change, part) for part in run)


def inverse(run: Run) -> Run:
    """Return the inverse of a run."""
    if isinstance(run, Turn):
        return run if run.phases is None else run.with_phases(-run.phases)
    return tuple(inverse(part) for part in reversed(run))


def repeated(run: Run, times: int) -> Run:
    """Return a run so many times in a row, nested by doubling so that it takes little memory."""
    if times < 2:
        return (run,) * times
    half = repeated(run, times // 2)
    return (half, half, *[run] * (times % 2))


def global_phase(phase: float) -> Turn:
    """Return the turn that multiplies every state by exp(i phase)."""
    return Turn((), phases=np.array([phase]))
