"""Finding the nodes or gates in which two circuits differ."""

import difflib
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from hhcore.inspection.layout import Drawable, Element, ShownGate, elements_of
from hhcore.runtime.arrays import Qubits

#: The partner of a node is looked for up to so many places beyond the window that is drawn.
_REACH = 1000
#: Angles that agree to so many decimals are the same.
_DECIMALS = 9


class _Fingerprint(NamedTuple):
    """A value that is equal for two nodes, or two gates, that are the same."""

    kind: str | int
    qubits: Qubits
    contents: Hashable


def changed_indices(circuits: Sequence[Drawable], windows: Sequence[range]) -> list[set[int]]:
    """Return for each of two circuits the indices of the nodes or gates that the other lacks.

    The two sequences are compared as two texts are compared line by line. What has no partner then
    may only have changed places with a node on other qubits, so it is compared again wire by wire.
    """
    first, second = map(_fingerprints, circuits, windows)
    pairs = _partners(first, second)
    gone, new = first.keys() - pairs.keys(), second.keys() - pairs.values()
    wires = {qubit for index in gone for qubit in first[index].qubits}
    by_wire = {wire: _partners(_on_wire(first, wire), _on_wire(second, wire)) for wire in wires}
    for index in sorted(gone):
        partners = {by_wire[wire].get(index, -1) for wire in first[index].qubits}
        if len(partners) == 1 and partners <= new:
            gone.remove(index)
            new -= partners
    return [gone, new]


def _partners(first: dict[int, _Fingerprint], second: dict[int, _Fingerprint]) -> dict[int, int]:
    """Return for each index in a run that two sequences share the index in the second one."""
    old, new = [*first], [*second]
    matcher = difflib.SequenceMatcher(None, [*first.values()], [*second.values()], autojunk=False)
    runs = matcher.get_matching_blocks()
    return {old[i + k]: new[j + k] for i, j, size in runs for k in range(size)}


def _on_wire(sequence: dict[int, _Fingerprint], wire: int) -> dict[int, _Fingerprint]:
    return {index: each for index, each in sequence.items() if wire in each.qubits}


def _fingerprints(circuit: Drawable, window: range) -> dict[int, _Fingerprint]:
    """Return the fingerprint of each node or gate near the window, by its index."""
    near = range(max(window.start - _REACH, 0), min(window.stop + _REACH, len(circuit)))
    return dict(zip(near, map(_fingerprint, elements_of(circuit, near)), strict=True))


def _fingerprint(element: Element) -> _Fingerprint:
    if isinstance(element, ShownGate):
        angles = tuple(round(angle, _DECIMALS) for angle in element.angles)
        return _Fingerprint(element.kind, element.qubits, angles)
    gates = element.local_gates()
    # Adding 0 turns -0.0 into 0.0, whose bytes differ.
    columns = gates.kind, gates.target, gates.control, gates.angles.round(_DECIMALS) + 0.0
    return _Fingerprint(
        element.kind, element.qubits, hash(tuple(each.tobytes() for each in columns))
    )
