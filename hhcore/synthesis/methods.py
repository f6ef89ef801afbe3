"""Each `method` as a list of constructions. Of equally cheap plans, the earlier wins."""

from typing import NamedTuple

from hhcore.constructions.base import Construction
from hhcore.constructions.clifford import Clifford
from hhcore.constructions.columns import Columns
from hhcore.constructions.cosine_sine import CosineSine
from hhcore.constructions.fermions import Fermions
from hhcore.constructions.fewest_cnots import FewestCnots
from hhcore.constructions.fitted import Fitted, Searched
from hhcore.constructions.flipped import Flipped
from hhcore.constructions.fourier import Fourier
from hhcore.constructions.householder import Householder
from hhcore.constructions.ladder import StateLadder
from hhcore.constructions.layers import Layers
from hhcore.constructions.local_basis import LocalBasis
from hhcore.constructions.marked import Marked
from hhcore.constructions.matrix_product import MatrixProduct
from hhcore.constructions.one_qubit import OneQubit
from hhcore.constructions.pauli_rotations import PauliRotations
from hhcore.constructions.peeled import Peeled
from hhcore.constructions.permutation import Permutation
from hhcore.constructions.product import Product
from hhcore.constructions.resynthesized import Resynthesized
from hhcore.constructions.schmidt import Schmidt
from hhcore.constructions.shannon import Shannon, ShannonFitted
from hhcore.constructions.target import Target
from hhcore.constructions.two_level import TwoLevel
from hhcore.constructions.two_qubit import TwoQubit


class Method(NamedTuple):
    """The constructions that compete under one value of `method`, and how they are run."""

    constructions: tuple[Construction, ...]
    #: The last closed form, which takes anything but a state. It works in the matrix's own memory
    #: if no other construction has a plan.
    last_resort: Householder
    #: The value of `dag.method` if no construction has named itself, as for one-qubit gates.
    label: str
    #: Whether it insists on a construction that needs the matrix in memory many times over.
    may_refuse: bool = False
    #: Whether a small trainable matrix gets a fitted pattern, in place of the rotation circuit.
    fits_gradients: bool = False
    #: Whether its circuits are cleaned, whatever the target.
    cleans: bool = False
    #: The method's constructions for a target that prices angles, if they differ.
    for_angles: tuple[Construction, ...] = ()

    def for_target(self, target: Target) -> "Method":
        """Return the method as it runs for a target. One that prices angles always cleans."""
        if not target.prices_angles:
            return self
        return self._replace(constructions=self.for_angles or self.constructions, cleans=True)

    @property
    def only_reflections(self) -> bool:
        """Whether a large matrix goes to no construction that needs it exactly unitary."""
        kinds = Product | OneQubit | StateLadder | Flipped | Marked
        return not self.cleans and all(isinstance(c, kinds) for c in self.constructions)

    def at(self, effort: int) -> list[Construction]:
        """Return the constructions that are asked at an effort, in their order."""
        return [c for c in (*self.constructions, self.last_resort) if effort in c.efforts]


_ALWAYS = Product(), OneQubit(), StateLadder()
_AUTO = (
    *_ALWAYS,
    Schmidt(),
    TwoQubit(),
    TwoLevel(),
    Marked(),
    Permutation(),
    Fermions(),
    Fourier(),
    Shannon(),
    Columns(),
    Layers(),  # It precedes the searches that leave a core, which gets only part of the tolerance.
    LocalBasis(),
    Flipped(final=True, efforts=(1, 2)),
    Peeled(least_qubits=4),  # On three qubits `Searched` finds all that it would.
    Clifford(),
    Flipped(),
    PauliRotations(),
    MatrixProduct(),
    Searched(),
    Fitted(),
    ShannonFitted(),
    Resynthesized(),
)
_BEFORE_REFLECTIONS = Flipped(final=True), Marked()
_ROTATIONS = StateLadder(rotations=True), Householder(rotations=True)
_AUTO_FOR_ANGLES = (
    *_ALWAYS,
    *_ROTATIONS,
    FewestCnots(0, 1, 2),
    Fermions(),
    Permutation(),
    CosineSine(),
    Shannon(),
    Columns(),
    Marked(),
    Flipped(),
    LocalBasis(),
    Peeled(),
    PauliRotations(),
)

METHODS = {
    "householder": Method(
        (*_ALWAYS, *_BEFORE_REFLECTIONS),
        Householder(),
        "householder",
        for_angles=(*_ALWAYS, *_BEFORE_REFLECTIONS, *_ROTATIONS),
    ),
    "rotation": Method(
        (Product(), OneQubit(rotations=True), StateLadder(rotations=True), *_BEFORE_REFLECTIONS),
        Householder(rotations=True),
        "rotation",
    ),
    "zxz": Method(
        (*_ALWAYS, Flipped(final=True), Schmidt(), TwoQubit(), Shannon(final=True)),
        Householder(),
        "zxz",
        may_refuse=True,
        for_angles=(*_ALWAYS, StateLadder(rotations=True), FewestCnots(0), Shannon()),
    ),
    "auto": Method(
        _AUTO,
        Householder(),
        "householder",
        fits_gradients=True,
        cleans=True,
        for_angles=_AUTO_FOR_ANGLES,
    ),
}
