"""Reducing a tableau to one-qubit gates and a permutation of the qubits.

A move is a quarter turn about a product of two Paulis: one CNOT. It multiplies each string that
anticommutes with the product by it.

The images of a qubit's X and Z anticommute on an odd number a of qubits, and are not both I on b
others. Then 3 (a - 1) / 2 + b moves bring them to one qubit, and some move always lowers that
cost. A beam search takes moves that lower the least cost that they change, so it ends, and prefers
those that leave all costs low, of the inverse too.
"""

import itertools
from typing import TypeAlias

import numpy as np

from hhcore.runtime.arrays import Array, Integers

#: Two qubits and a Pauli on each.
Move: TypeAlias = tuple[int, int, int, int]


def reduce_tableau(
    tableau: Array, pairs: list[tuple[int, int]], width: int
) -> tuple[list[Move], list[int]]:
    """The moves, and the qubit on which each qubit's images then are."""
    n = len(tableau)
    codes = itertools.product((1, 3, 2), repeat=2)
    moves = [(*pair, *code) for pair, code in itertools.product(pairs, codes)]
    j, k, p, q = np.array(moves).T
    products = np.zeros((len(moves), 1, 1, n), dtype=np.uint8)
    products[range(len(moves)), 0, 0, j], products[range(len(moves)), 0, 0, k] = p, q
    beam: list[tuple[Array, list[Move]]] = [(tableau, [])]
    while (_weights(beam[0][0]).sum(axis=-1) > 3).any():
        children = []
        for parent, path in beam:
            flips = _anticommute(parent[..., j], p) ^ _anticommute(parent[..., k], q)
            results = parent ^ products * np.moveaxis(flips, -1, 0)[..., None]
            weights = _weights(results)
            costs = weights.sum(axis=-1)
            change = np.sort(costs) - np.sort(_weights(parent).sum(axis=-1))
            lowers = change[range(len(moves)), (change != 0).argmax(axis=1)] < 0
            scores = np.log(costs).sum(axis=1) + np.log(weights.sum(axis=-2)).sum(axis=1)
            best = [m for m in np.argsort(scores, kind="stable").tolist() if lowers[m]][:width]
            children += [(scores[m], results[m], [*path, moves[m]]) for m in best]
        children.sort(key=lambda child: child[0])
        distinct = {_weights(result).tobytes(): (result, path) for _, result, path in children}
        beam = list(distinct.values())[:width]
    return beam[0][1], _weights(beam[0][0]).argmax(axis=1).tolist()


def _anticommute(a: Array, b: Array) -> Array:
    return np.asarray((a != 0) & (b != 0) & (a != b))


def _weights(tableaux: Array) -> Integers:
    """Twice what each qubit adds to the cost of each pair of images. Done is a single 3."""
    x, z = tableaux[..., 0, :], tableaux[..., 1, :]
    return 2 * (x | z != 0).astype(np.int64) + _anticommute(x, z)
