"""What a report says of an input that is no unitary, so that its circuit can be used."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from hhcore import POVM, BlockEncoding, Channel, MatrixProductState
from hhcore.runtime.arrays import qubits_for
from hhcore.specifications.base import Specification


class RegisterLayout(NamedTuple):
    """The roles of a circuit's qubits, with the scale or the outcomes that belong to it."""

    #: The input in a few words.
    title: str
    #: The further lines of the report as text, by their labels.
    lines: dict[str, str]
    #: The further fields of the report as JSON.
    facts: dict[str, Any]


def layout_of(given: Specification, names: Sequence[str]) -> RegisterLayout:
    """Return the layout of an input's circuit. `names` are those of its arrays, if it has any."""
    if isinstance(given, BlockEncoding):
        return _of_block_encoding(given)
    if isinstance(given, Channel):
        layout = _of_channel(given)
    elif isinstance(given, POVM):
        layout = _of_povm(given, names)
    else:
        assert isinstance(given, MatrixProductState)
        layout = _of_state(given)
    return layout._replace(facts=layout.facts | {"arrays": [*names]})


def _of_block_encoding(given: BlockEncoding) -> RegisterLayout:
    rows, columns = given.matrix.shape
    lines = {"scale": repr(given.scale), "ancillas": "qubit 0, in |0> before and after"}
    facts = {"as": "block-encoding", "shape": [rows, columns], "scale": given.scale, "ancillas": 1}
    return RegisterLayout(f"block encoding of a {rows} x {columns} matrix", lines, facts)


def _of_channel(given: Channel) -> RegisterLayout:
    n, ancillas = given.n_qubits, given.n_ancillas
    inputs, outputs = _input_qubits(given), range(ancillas, n)
    lines = {
        "state in": _state_in(inputs),
        "state out": _in_words(outputs),
        "ancillas": f"{_in_words(range(ancillas))}, to be discarded" if ancillas else "none",
    }
    facts = {
        "as": "channel",
        "ancillas": ancillas,
        "input_qubits": [*inputs],
        "output_qubits": [*outputs],
    }
    return RegisterLayout(
        f"channel of {_counted(len(given.kraus_operators), 'operator')}", lines, facts
    )


def _of_povm(given: POVM, names: Sequence[str]) -> RegisterLayout:
    n, inputs = given.n_qubits, _input_qubits(given)
    outcomes = {f"{index:0{n}b}" if n else "": given.outcome(index) for index in range(1 << n)}
    strings: list[list[str]] = [[] for _ in given.effects]
    for bits, outcome in outcomes.items():
        strings[outcome].append(bits)
    lines = {"state in": _state_in(inputs), "measure": "all qubits; qubit 0 is the left bit"}
    for outcome, own in enumerate(strings):
        # The bit strings of one outcome are consecutive.
        text = f"{own[0]} to {own[-1]}" if len(own) > 2 else ", ".join(own) or "never"
        lines[f"outcome {outcome}"] = f"{text} ({names[outcome]})" if names else text
    facts = {
        "as": "povm",
        "ancillas": inputs.start,
        "input_qubits": [*inputs],
        "outcomes": outcomes,
    }
    return RegisterLayout(f"POVM of {_counted(len(strings), 'effect')}", lines, facts)


def _of_state(given: MatrixProductState) -> RegisterLayout:
    bonds = [len(tensor) for tensor in given.tensors[1:]]
    title = f"matrix product state with bonds up to {max(bonds, default=1)}"
    lines = {"ancillas": "none; site k is qubit k, and all start in |0>"}
    return RegisterLayout(title, lines, {"as": "mps", "ancillas": 0, "bonds": bonds})


def _input_qubits(given: Channel | POVM) -> range:
    return range(given.n_qubits - qubits_for(given.n_inputs), given.n_qubits)


def _state_in(inputs: range) -> str:
    zeroed = f", with {_in_words(range(inputs.start))} in |0>" if inputs.start else ""
    return _in_words(inputs) + zeroed


def _in_words(qubits: range) -> str:
    if len(qubits) > 1:
        return f"qubits {qubits[0]} to {qubits[-1]}"
    return f"qubit {qubits[0]}" if qubits else "no qubit"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
