"""Finding the runs of reflections that the frame-carrying passes rewrite."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from hhcore.dag.circuit import CircuitDAG
from hhcore.dag.matching import with_reflections
from hhcore.dag.reflection import Reflection
from hhcore.ops import Diagonal, Op, XLayer
from hhcore.ops.sequence import cnots_of
from hhcore.reflections.paper import LastRow, PaperReflection
from hhcore.runtime.arrays import (
    Complex,
    Integers,
    Qubits,
    Real,
    embedding,
    frozen,
    mask_of,
    qubits_of,
    spread,
)


class Cube:
    """The smallest subcube of basis states that holds a reflector, with its order reversed.

    X gates on `flipped` bring the other qubits to 0, and reverse the order of the states of
    `qubits`. So a reflector that starts with zeros comes to end with them.
    """

    def __init__(self, reflection: Reflection) -> None:
        self._register = register = reflection.center.data_qubits
        self._varying = varying = reflection.support.varying
        self._flips = varying | reflection.support.first
        self._places = qubits_of(varying, len(register))
        self.qubits: Qubits = tuple(register[k] for k in self._places)

    @property
    def flipped(self) -> Qubits:
        """The qubits of the X layer that brings the register into this cube's order."""
        return tuple(self._register[k] for k in qubits_of(self._flips, len(self._register)))

    @property
    def is_everything(self) -> bool:
        """Whether the cube is the whole register."""
        return self.qubits == self._register

    def holds(self, reflection: Reflection) -> bool:
        """Return whether the reflector is zero outside this cube."""
        support = reflection.support
        return not (support.varying | (support.first ^ self._flips)) & ~self._varying

    def vector(self, reflection: Reflection) -> Complex:
        """Return the reflector in this cube's order. The caller must not change it."""
        vector = reflection.view()
        return vector[::-1] if self.is_everything else vector[self._indices]

    def phases(self, diagonal: Diagonal | None) -> Real:
        """Return the phases of a diagonal on some of `qubits` in this cube's order, or zeros."""
        if diagonal is None:
            return np.zeros(1 << len(self.qubits))
        places = [self.qubits.index(qubit) for qubit in diagonal.qubits]
        return spread(diagonal.phases, places, len(self.qubits))[::-1].copy()

    def supports(self, reflections: Sequence[Reflection]) -> Integers:
        """Return how many leading entries of each reflector, in this order, may be nonzero."""
        firsts = np.array([reflection.support.first for reflection in reflections])
        if self.is_everything:
            return (1 << len(self.qubits)) - firsts
        return (1 << len(self.qubits)) - np.searchsorted(self._indices[::-1], firsts)

    @functools.cached_property
    def _indices(self) -> Integers:
        """The register's index of each state of the cube. All reflections of a run share it."""
        return frozen(embedding(self._places, len(self._register)) ^ self._flips)


class Run(NamedTuple):
    """A diagonal on the cube's qubits, or none, and then reflections that the cube holds."""

    cube: Cube
    diagonal: Diagonal | None
    reflections: Sequence[Reflection]


#: A function that returns the nodes which replace a run.
Rewrite: TypeAlias = Callable[[Run], list[Op]]


def rewrite_runs(dag: CircuitDAG, rewrite: Rewrite) -> CircuitDAG:
    """Return the DAG with each run replaced by `rewrite(run)`, and the other nodes unchanged.

    Diagonals and X layers among the reflections are first moved to the front, which changes the
    reflectors. A stretch that needed this is replaced only if it comes out cheaper.
    """
    result: list[Op] = []
    for stretch in stretches(with_reflections(dag.nodes())):
        reflections = [node for node in stretch if isinstance(node, Reflection)]
        others = len(stretch) - len(reflections)
        first = stretch[0]
        if not reflections:
            result += stretch
        elif others == 0 or (others == 1 and isinstance(first, Diagonal)):
            result += _rewrite(first if isinstance(first, Diagonal) else None, reflections, rewrite)
        else:
            layer, diagonal, moved = _move_to_front(stretch, reflections[0].center.data_qubits)
            rewritten = [*layer, *_rewrite(diagonal, moved, rewrite)]
            result += rewritten if cnots_of(rewritten) < cnots_of(stretch) else stretch
    return dag.derive(result)


def _rewrite(
    diagonal: Diagonal | None, reflections: list[Reflection], rewrite: Rewrite
) -> list[Op]:
    """Split reflections into runs, and return the rewritten nodes.

    The split starts from the end, where QR puts the widest reflector.
    """
    parts: list[list[Op]] = []
    stop = len(reflections)
    while stop:
        start = stop - 1
        cube = Cube(reflections[start])
        while start and cube.holds(reflections[start - 1]):
            start -= 1
        takes_diagonal = (
            not start and diagonal is not None and set(diagonal.qubits) <= set(cube.qubits)
        )
        parts.append(
            rewrite(Run(cube, diagonal if takes_diagonal else None, reflections[start:stop]))
        )
        stop = start
    if diagonal is not None and not takes_diagonal:
        parts.append([diagonal])
    return [node for part in reversed(parts) for node in part]


def stretches(nodes: Sequence[Op]) -> Iterator[list[Op]]:
    """Yield the nodes in consecutive stretches.

    In a stretch that has reflections, they all act on one register, and its other nodes are
    diagonals and X layers within that register.
    """
    current: list[Op] = []
    register: Qubits | None = None
    for node in nodes:
        if isinstance(node, Reflection):
            if node.center.data_qubits != register:
                register = node.center.data_qubits
                cut = len(current)
                while cut and _moves_through(current[cut - 1], register):
                    cut -= 1
                if cut:
                    yield current[:cut]
                current = current[cut:]
        elif register is not None and not _moves_through(node, register):
            yield current
            current, register = [], None
        current.append(node)
    if current:
        yield current


def _moves_through(node: Op, register: Qubits) -> bool:
    return isinstance(node, Diagonal | XLayer) and set(node.qubits) <= set(register)


def _move_to_front(
    stretch: list[Op], register: Qubits
) -> tuple[list[Op], Diagonal, list[Reflection]]:
    """Return an X layer, a diagonal and reflections that together equal the stretch."""
    n = len(register)
    cache = LastRow()
    states = np.arange(1 << n)
    # The diagonals and X layers that the loop has passed multiply to diag(exp(i phases)) X^flips.
    phases, flips = np.zeros(1 << n), 0
    moved: list[Reflection] = []
    for node in reversed(stretch):
        if isinstance(node, Reflection):
            vector = np.exp(1j * phases) * node.vector()[states ^ flips]
            moved.append(PaperReflection(node.center, vector.copy, n, cache))
            continue
        places = [register.index(qubit) for qubit in node.qubits]
        if isinstance(node, Diagonal):
            phases += spread(node.phases, places, n)[states ^ flips]
        else:
            flips ^= mask_of(places, n)
    layer: list[Op] = [XLayer(register[k] for k in qubits_of(flips, n))] if flips else []
    return layer, Diagonal(register, phases), moved[::-1]
