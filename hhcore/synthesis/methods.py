"""Each `method` as a list of constructions. Of equally short plans, the earlier wins."""

from typing import NamedTuple

from hhcore.constructions.base import Construction
from hhcore.constructions.householder import Householder
from hhcore.constructions.ladder import Ladder
from hhcore.constructions.one_qubit import OneQubit
from hhcore.constructions.product import Product
from hhcore.constructions.schmidt import Schmidt
from hhcore.constructions.shannon import Shannon


class Method(NamedTuple):
    constructions: tuple[Construction, ...]
    #: Asked last, and may overwrite the matrix if no other has a plan. It takes all but a state.
    last_resort: Householder
    #: `dag.method`, for a circuit of one-qubit gates.
    label: str
    #: Whether it insists on a construction that needs the matrix in memory many times over.
    may_refuse: bool = False


_ALWAYS = Product(), OneQubit(), Ladder()

METHODS = {
    "householder": Method(_ALWAYS, Householder(), "householder"),
    "rotation": Method(
        (Product(), OneQubit(rotations=True), Ladder("rotation", rotations=True)),
        Householder("rotation", rotations=True),
        "rotation",
    ),
    "zxz": Method((*_ALWAYS, Schmidt(), Shannon(final=True)), Householder(), "zxz", True),
    "auto": Method(
        (*_ALWAYS, Schmidt(), Shannon(final=True, most_qubits=2), Shannon()),
        Householder(),
        "householder",
    ),
}
