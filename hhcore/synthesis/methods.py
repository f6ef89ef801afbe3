"""Each `method` as a list of constructions. Of equally short plans, the earlier wins."""

import math
from typing import NamedTuple

from hhcore.constructions.base import Construction
from hhcore.constructions.clifford import Clifford
from hhcore.constructions.columns import Columns
from hhcore.constructions.fermions import Fermions
from hhcore.constructions.fitted import Fitted, Reach, Searched
from hhcore.constructions.fitted.windows import Refitted
from hhcore.constructions.householder import Householder
from hhcore.constructions.ladder import Ladder
from hhcore.constructions.layers import Layers
from hhcore.constructions.matrix_product import MatrixProduct
from hhcore.constructions.one_qubit import OneQubit
from hhcore.constructions.parities import Parities
from hhcore.constructions.peeled import Peeled
from hhcore.constructions.permutation import Permutation
from hhcore.constructions.product import Product
from hhcore.constructions.schmidt import Schmidt
from hhcore.constructions.shannon import Shannon
from hhcore.constructions.shannon.fitted_leaves import FittedLeaves
from hhcore.constructions.turned import Turned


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

    def up_to(self, effort: int) -> list[Construction]:
        """The constructions in the order in which they are asked."""
        ordered = sorted((*self.constructions, self.last_resort), key=lambda c: c.effort)
        return [construction for construction in ordered if construction.effort <= effort]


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
        (
            *_ALWAYS,
            Schmidt(),
            Shannon(final=True, most_qubits=2, name="two-qubit gate"),
            Clifford(),
            Fermions(),
            Permutation(),
            Shannon(),
            Columns(),
            Clifford(effort=1, width=16),
            Turned(),
            Peeled(effort=1, most_qubits=8),
            Parities(),
            Layers(effort=1, most_cnots=80),
            MatrixProduct(),
            Searched(
                effort=1,
                wide=(Reach(4, 13, 5000), Reach(3, 22, 2000)),
                narrow=(Reach(1, 8, 5000), None),
            ),
            Refitted(effort=1, budget=30_000),
            Fitted(effort=1, most_numbers=256, most_qubits=7),
            Shannon(
                name="fitted leaves", effort=1, leaves=FittedLeaves((1024, 64)), method="fitted+zxz"
            ),
            Clifford(effort=2, width=256),
            Peeled(effort=2, most_qubits=10, tries=16),
            Layers(effort=2, most_cnots=200),
            Searched(
                effort=2,
                wide=(Reach(16, 13, 50_000), Reach(16, 32, 30_000)),
                narrow=(Reach(16, 12, 50_000), Reach(8, 24, 30_000)),
            ),
            Refitted(effort=2, budget=400_000),
            Fitted(effort=2, most_numbers=1024, most_qubits=8),
            Shannon(
                name="fitted leaves",
                effort=2,
                leaves=FittedLeaves((math.inf, math.inf, 4)),
                method="fitted+zxz",
            ),
        ),
        Householder(),
        "householder",
        fits_gradients=True,
    ),
}
