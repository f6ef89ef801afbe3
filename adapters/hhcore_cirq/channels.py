"""Reading a Cirq channel, and finding the ancillas for its circuit."""

from typing import Any

import cirq

from hhcore import Channel, InputError
from hhcore_cirq.device import names_qubits


def channel_of(op: cirq.Operation) -> Channel:
    """Return the channel of an operation that has Kraus operators, with any quantum controls."""
    if keys := sorted(cirq.measurement_key_names(op)):
        raise InputError(
            f"a channel with the key {keys[0]!r} records which operator it has applied, and its "
            "circuit would not: remove the key, or do not name its type in also="
        )
    return Channel(cirq.kraus(op.gate or op))


def allocate_ancillas(
    channel: Channel, manager: cirq.QubitManager, coupling: Any
) -> list[cirq.Qid]:
    """Return a channel's ancillas in |0>, or refuse those that are not on a device's graph."""
    ancillas = manager.qalloc(channel.n_ancillas)
    if names_qubits(coupling):
        device = {qubit for edge in coupling for qubit in edge}
        if missing := [qubit for qubit in ancillas if qubit not in device]:
            manager.qfree(ancillas)
            raise InputError(
                f"a channel's ancillas {missing} are not on the coupling: pass a qubit manager "
                "that hands out free qubits of the device"
            )
    return ancillas
