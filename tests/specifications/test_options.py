"""Every type with every option, and the hints for arrays that are meant as one of them."""

import numpy as np
import pytest
from helpers import assert_fits, haar

import hhcore
from hhcore import POVM, BlockEncoding, Channel, InputError, Isometry, MatrixProductState

KRAUS = haar(3)[:, :2].reshape(4, 2, 2)
EFFECTS = [k.conj().T @ k for k in KRAUS[:3]] + [KRAUS[3].conj().T @ KRAUS[3]]
TENSORS = [
    haar(1),
    haar(2)[:2].reshape(2, 2, 2),
    haar(2, 1)[:2].reshape(2, 2, 2) * 0.5**0.5,
    haar(1),
]
GIVEN = [
    BlockEncoding(haar(3)[:4, :4]),
    Channel(KRAUS),
    POVM(EFFECTS),
    Isometry(haar(3)[:, :2], [5, 2]),
    MatrixProductState(TENSORS),
]
OPTIONS = [
    {"method": "rotation", "coupling": "line"},
    {"method": "zxz", "entangler": "ecr"},
    {"method": "auto", "effort": 0, "minimize": "rotations"},
    {"method": "auto", "coupling": "line", "entangler": "sqrt_iswap", "threads": 1},
    {"work_qubits": 1, "coupling": "line"},
    {"work_qubits": 1, "work_state": "zeroed", "drop_tol": 1e-12},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("given", GIVEN, ids=repr)
def test_options(given, options):
    dag = hhcore.synthesize(given, **options)
    line = [(k + a, k + 1 - a) for k in range(5) for a in (0, 1)]
    assert_fits(dag, line if "coupling" in options else None, options.get("entangler", "cnot"))
    assert hhcore.verify(dag, given) < 1e-11


def test_many_at_once_saved_and_shortened(tmp_path):
    *dags, plain = hhcore.synthesize_many([*GIVEN, haar(2)])
    assert hhcore.verify(plain, haar(2)) < 1e-12
    for given, dag in zip(GIVEN, dags, strict=True):
        dag.save(tmp_path / "circuit.npz")
        assert hhcore.verify(hhcore.load(tmp_path / "circuit.npz"), given) < 1e-12
        assert hhcore.verify(hhcore.resynthesize(dag, effort=0), given) < 1e-12
        assert dag.to_qasm().count("cx") == dag.counts().cnot
    with pytest.raises(InputError, match=r"at index 1: .*not normalised"):
        hhcore.synthesize_many([haar(1), MatrixProductState([[1, 1]])])


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (haar(3)[:4, :4], ["BlockEncoding"]),
        (np.ones((2, 5)), ["BlockEncoding"]),
        ([[1, 2, 3], [4, 5, 6], [7, 8, 9]], ["BlockEncoding"]),
        (KRAUS, ["Channel"]),
        ([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]], ["Channel"]),
        (EFFECTS, ["POVM"]),
        ([2 * each for each in TENSORS], ["MatrixProductState"]),
        ([np.diag([1, 0]), np.diag([0, 1])], ["Channel", "POVM"]),
        (TENSORS, ["MatrixProductState"]),
        (np.ones((3, 2, 2)), []),
        (np.ones(4), []),
    ],
)
def test_a_refusal_names_the_type_to_use(given, names):
    with pytest.raises(InputError) as refusal:
        hhcore.synthesize(given)
    message = str(refusal.value)
    kinds = "BlockEncoding", "Channel", "POVM", "MatrixProductState"
    assert [kind for kind in kinds if f"hhcore.{kind}(" in message] == names
    assert not (names and "project=True" in message)
