"""The tables that tell how a circuit came to be."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from hhcore.inspection.names import TITLES
from hhcore.inspection.story import NO_GATES, Offer, Part, Story, StoryStep
from hhcore.inspection.tables import Cell, Table

_KEYS = "pass", "nodes_before", "nodes_after", "cnots_before", "cnots_after", "seconds"


@dataclasses.dataclass(frozen=True, repr=False)
class Report(Table):
    """A table with a row for each step. It is shown as its `offers`, `parts` and `steps`."""

    #: Internal: what the report tells.
    story: Story = Story()  # noqa: RUF009  It is immutable.
    #: Internal: the DAG's `history`, in which the passes that ran on its parts are found by name.
    history: tuple[tuple[Any, ...], ...] = ()

    def __getitem__(self, name: str) -> dict[str, Cell]:
        return Table(self.header, self.rows + self.history)[name]

    @property
    def offers(self) -> Table:
        """The price of each construction that had a plan for the whole input, the winner first."""
        priced = [offer for offer in self.story.offers if offer.price is not None]
        priced.sort(key=lambda offer: (not offer.is_chosen, offer.price))
        rows = tuple((offer.construction, offer.price or 0, _outcome(offer)) for offer in priced)
        return Table(("construction", self.story.unit, "outcome"), rows, self.titles)

    @property
    def parts(self) -> Table:
        """The parts that were solved on their own. Those of one construction share a row."""
        groups = defaultdict[str, list[Part]](list)
        for part in self.story.parts:
            groups[part.construction].append(part)
        rows = tuple(
            (name, len(own), _widths(own), sum(part.cnots for part in own))
            for name, own in groups.items()
        )
        header = "construction", "parts", "qubits", "cnot"
        return Table(header, rows, {**self.titles, "construction": "construction of a part"})

    @property
    def steps(self) -> Table:
        """The size of the circuit after each step. A figure that was not measured is empty."""
        steps = self.story.steps
        rows = [(step.name, *step.after.measured(), step.seconds or None) for step in steps]
        if steps and steps[0].before != NO_GATES:
            rows.insert(0, ("as given", *steps[0].before.measured(), None))
        header = "step", "nodes", "cnot", "one_qubit", "rotations", "t_cost", "seconds"
        # A measure that only the last of several rows has would show no change.
        telling = rows[:-1] or rows
        kept = [k for k in range(len(header) - 1) if k < 3 or _has_values(telling, k)]
        kept += [-1] if _has_values(rows, -1) else []
        cells = tuple(tuple(_cell(row[k]) for k in kept) for row in rows)
        return Table(tuple(header[k] for k in kept), cells, self.titles)

    def sections(self) -> list[Table]:
        return [*(table for table in (self.offers, self.parts) if table.rows), self.steps]


def report(
    story: Story, history: tuple[tuple[Any, ...], ...] = (), titles: Mapping[str, str] = TITLES
) -> Report:
    """Return the report of a story."""
    story = story.chained()
    return Report(_KEYS, rows_of(story.steps), titles, story, history)


def rows_of(steps: Iterable[StoryStep]) -> tuple[tuple[Any, ...], ...]:
    """Return for each step the fields of a record in `CircuitDAG.history`."""
    rows = []
    for step in steps:
        old, new = step.before.measured(), step.after.measured()
        row = step.name, old.nodes, new.nodes, old.cnots, new.cnots, step.seconds
        rows.append(tuple(map(_cell, row)))
    return tuple(rows)


def _outcome(offer: Offer) -> str:
    """Return how far an offer came, which also says what kind of price it has."""
    if offer.is_chosen:
        return "built, chosen"
    return "built" if offer.is_built else "planned"


def _has_values(rows: Iterable[tuple[Cell | None, ...]], column: int) -> bool:
    return any(row[column] is not None for row in rows)


def _cell(value: Cell | None) -> Cell:
    return "" if value is None else value


def _widths(parts: list[Part]) -> str | int:
    least, most = min(part.qubits for part in parts), max(part.qubits for part in parts)
    return least if least == most else f"{least} to {most}"
