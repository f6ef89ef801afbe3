"""Each `method` as a list of constructions. Of equally cheap plans, the earlier wins."""

from typing import NamedTuple

from hhcore.constructions.base import Construction
from hhcore.constructions.clifford import Clifford
from hhcore.constructions.columns import Columns
from hhcore.constructions.fermions import Fermions
from hhcore.constructions.fitted import Fitted, Searched
from hhcore.constructions.fitted.windows import Refitted
from hhcore.constructions.householder import Householder
from hhcore.constructions.ladder import Ladder
from hhcore.constructions.layers import Layers
from hhcore.constructions.local_basis import LocalBasis
from hhcore.constructions.matrix_product import MatrixProduct
from hhcore.constructions.one_qubit import OneQubit
from hhcore.constructions.parities import Parities
from hhcore.constructions.peeled import Peeled
from hhcore.constructions.permutation import Permutation
from hhcore.constructions.product import Product
from hhcore.constructions.schmidt import Schmidt
from hhcore.constructions.shannon import Shannon, ShannonFitted, TwoQubit


class Method(NamedTuple):
    constructions: tuple[Construction, ...]
    #: The last closed form. It takes all but a state, in place if no other has a plan.
    last_resort: Householder
    #: `dag.method`, for a circuit of one-qubit gates.
    label: str
    #: Whether it insists on a construction that needs the matrix in memory many times over.
    may_refuse: bool = False
    #: Whether a small trainable matrix gets a fitted pattern, in place of the rotation circuit.
    fits_gradients: bool = False

    @property
    def only_reflections(self) -> bool:
        """Whether a large matrix goes to no construction that needs it exactly unitary."""
        return all(isinstance(c, Product | OneQubit | Ladder) for c in self.constructions)

    def at(self, effort: int) -> list[Construction]:
        """The constructions that are asked at an effort, in their order."""
        return [c for c in (*self.constructions, self.last_resort) if effort in c.efforts]


_ALWAYS = Product(), OneQubit(), Ladder()
_AUTO = (
    *_ALWAYS,
    Schmidt(),
    TwoQubit(final=True),
    Clifford(),
    Fermions(),
    Permutation(),
    Shannon(),
    Columns(),
    LocalBasis(),
    Peeled(),
    Parities(),
    Layers(),
    MatrixProduct(),
    Searched(),
    Refitted(),
    Fitted(),
    ShannonFitted(),
)

METHODS = {
    "householder": Method(_ALWAYS, Householder(), "householder"),
    "rotation": Method(
        (Product(), OneQubit(rotations=True), Ladder(rotations=True)),
        Householder(rotations=True),
        "rotation",
    ),
    "zxz": Method(
        (*_ALWAYS, Schmidt(), Shannon(final=True)), Householder(), "zxz", may_refuse=True
    ),
    "auto": Method(_AUTO, Householder(), "householder", fits_gradients=True),
}
