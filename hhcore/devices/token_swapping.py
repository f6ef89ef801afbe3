"""Sending qubits to given wires by swaps on the edges of a graph."""

from collections.abc import Iterator, Sequence

from hhcore.devices.graph import Edge, Graph


def swaps_home(homes: Sequence[int | None], graph: Graph) -> Iterator[Edge]:
    """Yield swaps that take the qubit on each wire w to `homes[w]`, or anywhere if that is None.

    The method is that of Miltzow and others. A walk goes on from each wire to a neighbour that is
    nearer to its qubit's home. If the walk closes a cycle, every qubit on the cycle moves one step.
    If it meets a qubit that wants no move, that one gives way. Either the sum of the distances
    falls, or it stays and fewer qubits are at home, so the method ends.
    """
    home_of, distances = list(homes), graph.distance_rows

    def steps_from(wire: int) -> list[int]:
        home = home_of[wire]
        if home is None:
            return []
        return [w for w in graph.neighbours[wire] if distances[home][w] < distances[home][wire]]

    unsettled = list(range(graph.n))
    while unsettled:
        walk = {unsettled.pop(): None}  # An ordered set.
        while walk:
            last = next(reversed(walk))
            steps = steps_from(last)
            if not steps and len(walk) == 1:
                break
            if steps and not any(step in walk for step in steps):
                # The best swap helps both qubits, and the worst drives one from its home.
                walk[min(steps, key=lambda w: (last not in steps_from(w), home_of[w] == w))] = None
                continue
            # Swap back along the walk: round the cycle, or once with the qubit that gives way.
            walk.popitem()
            unsettled.append(last)
            while True:
                before, _ = walk.popitem()
                unsettled.append(before)
                home_of[before], home_of[last] = home_of[last], home_of[before]
                yield before, last
                if not steps or before in steps:
                    break
                last = before
