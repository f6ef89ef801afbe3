"""The tables that tell how a circuit came to be."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from hhcore.inspection.story import NO_GATES, Offer, Part, Story, StoryStep
from hhcore.inspection.tables import Cell, Table

_KEYS = "pass", "nodes_before", "nodes_after", "cnots_before", "cnots_after", "seconds"
_NO_STEPS = "No construction or pass is on record for this circuit."


@dataclasses.dataclass(frozen=True, repr=False)
class Report(Table):
    """A table with a row for each step. It prints the offers and the parts above the steps."""

    story: Story = Story()  # noqa: RUF009  It is immutable.
    #: Internal: the DAG's `history`, in which the passes that ran on its parts are found by name.
    history: tuple[tuple[Any, ...], ...] = ()

    def __getitem__(self, name: str) -> dict[str, Cell]:
        return Table(self.header, self.rows + self.history)[name]

    @property
    def offers(self) -> Table:
        """The price of each construction that had a plan for the whole input, cheapest first."""
        priced = [offer for offer in self.story.offers if offer.price is not None]
        priced.sort(key=lambda offer: (not offer.is_chosen, offer.price))
        rows = tuple((offer.construction, offer.price or 0, _outcome(offer)) for offer in priced)
        return Table(("construction", "price", "outcome"), rows, {"price": self.story.unit})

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
        return Table(("parts made by", "parts", "qubits", "cnot"), rows)

    @property
    def sizes(self) -> Table:
        """The size of the circuit after each step. A figure that was not measured is empty."""
        steps = self.story.steps
        named = [(step.name, *step.after.measured(), step.seconds) for step in steps]
        if steps and steps[0].before != NO_GATES:
            named.insert(0, ("as given", *steps[0].before.measured(), None))
        header = "after", "nodes", "cnot", "one_qubit", "rotations", "t_cost", "seconds"
        kept = [k for k in range(len(header)) if any(row[k] is not None for row in named)]
        rows = tuple(tuple(_cell(row[k]) for k in kept) for row in named)
        return Table(tuple(header[k] for k in kept), rows)

    def _sections(self) -> list[Table]:
        return [table for table in (self.offers, self.parts, self.sizes) if table.rows]

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self._sections())) or _NO_STEPS

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self._sections()) or _NO_STEPS


def report(story: Story, history: tuple[tuple[Any, ...], ...] = ()) -> Report:
    """Return the report of a story."""
    story = story.chained()
    return Report(_KEYS, rows_of(story.steps), story=story, history=history)


def rows_of(steps: Iterable[StoryStep]) -> tuple[tuple[Any, ...], ...]:
    """Return for each step the fields of a record in `CircuitDAG.history`."""
    rows = []
    for step in steps:
        old, new = step.before.measured(), step.after.measured()
        row = step.name, old.nodes, new.nodes, old.cnots, new.cnots, step.seconds
        rows.append(tuple(map(_cell, row)))
    return tuple(rows)


def _cell(value: Cell | None) -> Cell:
    return "" if value is None else value


def _outcome(offer: Offer) -> str:
    if offer.is_chosen:
        return "built, chosen"
    return "built" if offer.is_built else "planned"


def _widths(parts: list[Part]) -> str | int:
    least, most = min(part.qubits for part in parts), max(part.qubits for part in parts)
    return least if least == most else f"{least} to {most}"
