"""Opening a saved DAG."""

from typing import IO, Any

from hhcore.dag.circuit import CircuitDAG, PassRecord
from hhcore.formats.archive import read_archive
from hhcore.inspection.story import CircuitSize, Offer, Part, Story, StoryStep
from hhcore.runtime.errors import reading
from hhcore.runtime.files import PathLike


def load(path: PathLike) -> CircuitDAG:
    """Return the DAG that `CircuitDAG.save` wrote, with this or any earlier release."""
    with open(path, "rb") as file:
        return load_from(file)


def load_from(file: IO[bytes]) -> CircuitDAG:
    """Return the DAG that is saved in an open binary file."""
    header, ops = read_archive(file)
    with reading("saved circuit"):
        work = {name: header[name] for name in ("work_qubits", "work_state")}
        history = tuple(PassRecord(**record) for record in header["history"])
        has_story = "story" in header
        story = _story_from(header["story"], len(ops)) if has_story else Story.of_history(history)
        return CircuitDAG(header["n_qubits"], ops, **work).derive(
            columns=header["n_columns"],
            origins=filter(None, [header["method"]]),
            history=history,
            story=story,
        )


def _story_from(field: dict[str, Any], nodes: int) -> Story:
    """Return the story in the field of a checked header, where each record is a list."""
    steps = [
        StoryStep(name, CircuitSize(*before), CircuitSize(*after), float(seconds))
        for name, before, after, seconds in field["steps"]
    ]
    if steps:  # The file may have one more node than the DAG had, for the phases of subcircuits.
        steps[-1] = steps[-1]._replace(after=steps[-1].after.measured()._replace(nodes=nodes))
    parts, offers = map(Part._make, field["parts"]), map(Offer._make, field["offers"])
    return Story(tuple(steps), tuple(parts), tuple(offers), field["unit"])
