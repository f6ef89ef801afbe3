"""Sparse input on many qubits."""

import io
import json
import tracemalloc

import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm3
import scipy.sparse
from helpers import assert_fits, assert_implements, haar
from sparse_oracle import assert_same, run

import hhcore
import hhcore_cirq
import hhcore_pennylane
import hhcore_qiskit
from hhcore import InputError
from hhcore.cli.main import main
from hhcore.cli.reading.read import read_matrix
from hhcore.ops import XLayer


def entries(n, count, seed=0):
    rng = np.random.default_rng([n, count, seed])
    values = rng.normal(size=2 * count).view(complex)
    rows = rng.choice(2**n, count, replace=False).tolist()
    return {
        f"{row:0{n}b}": value
        for row, value in zip(rows, values / np.linalg.norm(values), strict=True)
    }


def isometry(n, count, columns):
    rows = np.random.default_rng(n).choice(2**n, count, replace=False)
    values = np.linalg.qr(haar(6)[:count, :columns])[0]
    places = rows.repeat(columns), np.tile(np.arange(columns), count)
    return scipy.sparse.coo_array((values.ravel(), places), shape=(2**n, columns))


@pytest.mark.parametrize(("n", "count"), [(13, 1), (40, 2), (40, 8), (62, 5), (20, 40), (50, 30)])
def test_states(n, count):
    state = entries(n, count)
    dag = hhcore.synthesize(state)
    assert_same(run(dag), {int(bits, 2): value for bits, value in state.items()})
    assert hhcore.verify(dag, state) < 1e-12
    assert dag.n_columns == 1


@pytest.mark.parametrize(
    ("n", "count", "columns"), [(40, 8, 2), (30, 40, 3), (62, 4, 4), (14, 20, 5)]
)
def test_isometries(n, count, columns):
    u = isometry(n, count, columns)
    dag = hhcore.synthesize(u.tocsc())
    for j in range(columns):
        assert_same(
            run(dag, j), dict(zip(u.row[u.col == j].tolist(), u.data[u.col == j], strict=True))
        )
    assert hhcore.verify(dag, u) < 1e-12


@pytest.mark.parametrize(
    "options",
    [
        {"method": "auto"},
        {"method": "auto", "minimize": "rotations", "effort": 0},
        {"method": "zxz", "work_qubits": 1},
        {"method": "rotation", "coupling": "line", "entangler": "sqrt_iswap"},
    ],
    ids=str,
)
def test_options_against_the_dense_oracle(options):
    u = isometry(13, 6, 2)
    for given in u, u.tocsc()[:, [0]]:
        dag = hhcore.synthesize(given, **options)
        assert_fits(dag, options.get("coupling"), options.get("entangler", "cnot"))
        assert_implements(dag, given.toarray())
        assert hhcore.verify(dag, given) < 1e-11


def test_counts_and_memory():
    assert hhcore.synthesize(entries(40, 8), method="auto").counts().cnot <= 100
    one_hot = {f"{1 << k:050b}": 50**-0.5 for k in range(50)}
    assert hhcore.synthesize(one_hot).counts().cnot == 97
    tracemalloc.start()
    dag = hhcore.synthesize(state := entries(50, 300))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    assert hhcore.verify(dag, state) < 1e-11


@pytest.mark.parametrize("entangler", ["cnot", "cz", "sycamore"])
def test_verify_follows_any_gates_and_sees_a_wrong_one(entangler):
    state = entries(45, 20)
    dag = hhcore.synthesize(state, method="auto", entangler=entangler)
    assert hhcore.verify(dag, state) < 1e-11
    assert hhcore.verify(dag.with_ops([*dag.ops, XLayer([7])]), state) == pytest.approx(2**0.5)
    assert hhcore.verify(dag, {k: -v for k, v in state.items()}) == pytest.approx(2)
    with pytest.raises(InputError, match="45 qubits, but the input has 44"):
        hhcore.verify(dag, entries(44, 3))


def test_files_and_adapters(tmp_path):
    state = entries(40, 8)
    dag = hhcore.synthesize(state, method="auto")
    dag.save(tmp_path / "c.hhcore")
    assert hhcore.verify(hhcore.load(tmp_path / "c.hhcore"), state) < 1e-12
    counts = {
        qiskit.qasm3.loads(dag.to_qasm()).count_ops()["cx"],
        hhcore_qiskit.to_circuit(dag).count_ops()["cx"],
        sum(len(op.qubits) == 2 for op in hhcore_cirq.to_circuit(dag).all_operations()),
        sum(op.name == "CNOT" for op in hhcore_pennylane.to_ops(dag)),
    }
    assert counts == {dag.counts().cnot}


@pytest.mark.parametrize("n", [3, 14, 40])
def test_pennylane_takes_a_sparse_state(n):
    u = scipy.sparse.csr_matrix(isometry(n, 4, 1).T)
    tape = qml.tape.QuantumScript([qml.StatePrep(u, wires=range(n))], [qml.state()])
    (tape,), _ = hhcore_pennylane.decompose_unitaries(tape, also=qml.StatePrep)
    assert 0 < sum(op.name == "CNOT" for op in tape.operations) <= 2 * n
    if n < 20:
        assert np.allclose(qml.device("default.qubit", n).execute(tape), u.toarray()[0], atol=1e-12)


@pytest.mark.parametrize("n", [4, 50])
def test_a_scipy_state_in_any_shape(n):
    column = isometry(n, 5, 1)
    forms = (
        column,
        column.T.tocsr(),
        scipy.sparse.coo_array((column.data, (column.row,)), shape=(2**n,)),
    )
    for given in forms:
        assert_same(
            run(hhcore.synthesize(given)), dict(zip(column.row.tolist(), column.data, strict=True))
        )


def test_a_small_dictionary_is_the_dense_state():
    dense = hhcore.synthesize([0, 0.6, 0.8j, 0], method="auto").lower()
    assert list(hhcore.synthesize({"10": 0.8j, "01": 0.6}, method="auto").lower()) == list(dense)


@pytest.mark.parametrize("prefix", ["", "0" * 30])
@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"01": 0.6, "110": 0.8}, "mixed length"),
        ({"01": 0.6, "1x": 0.8}, "1x' is no bit string"),
        ({"01": 0.6, "0 1": 0.8}, "no bit string"),
        ({"01": 0.6, "10": 0.6}, "not normalised"),
        ({"01": 0}, "not normalised"),
        ({"01": "1"}, "must be a number"),
        ({"01": np.nan}, "finite"),
        ({"01": [1]}, "one finite number"),
        ({"01": -(7**6000)}, "too large"),
        ({"01": [[1], 0]}, "must be a number"),
        ({"0" * 63: 1}, "at most 62 qubits"),
        ({}, "empty"),
    ],
)
def test_refusals(state, cause, prefix):
    with pytest.raises(InputError, match=cause):
        hhcore.synthesize({prefix + bits: value for bits, value in state.items()})


def test_project_normalises():
    dag = hhcore.synthesize({"0" * 30: 3, "1" * 30: 4}, project=True)
    assert_same(run(dag), {0: 0.6, 2**30 - 1: 0.8})


def test_the_command_reads_lines(tmp_path, capsys):
    lines = [f"{bits} {value}" for bits, value in entries(40, 8).items()]
    (tmp_path / "s.txt").write_text("\n".join(["# a state", *lines]))
    for command in "synth", "inspect":
        assert main([command, str(tmp_path / "s.txt"), "--json"]) == 0
        facts = json.loads(capsys.readouterr().out)
        assert (facts["qubits"], facts["columns"]) == (40, 1)
        assert facts["error"] < 1e-12


@pytest.mark.parametrize(
    "text",
    ["011 1/sqrt(2)\n100 -i/sqrt(2)", "state,amplitude\n|100>, -sqrt(0.5)*i\n|011>, sqrt(1/2)"],
)
def test_lines(text):
    assert np.allclose(
        read_matrix(io.BytesIO(text.encode()))[:, 0] * 2**0.5, [0, 0, 0, 1, -1j, 0, 0, 0]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("011 0.6\n10 0.8", "mixed length"),
        ("011 0.6\n120 0.8", "'120' is no bit string"),
        ("011 0.6\n011 0.8", "'011' is repeated"),
    ],
)
def test_bad_lines(text, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(io.BytesIO(text.encode()))


@pytest.mark.parametrize("drop_tol", [1e-3, 5e-3, 0.1, 3])
@pytest.mark.parametrize("columns", [1, 3])
def test_drop_tol_drops_small_rows(columns, drop_tol):
    u = isometry(13, 12, columns)
    table = u.data.reshape(12, columns) * np.geomspace(1e-4, 1e-2, 12)[:, None]
    table[-columns:] = np.eye(columns)
    u.data = np.linalg.qr(table)[0].ravel()
    exact, dag = (hhcore.synthesize(u, drop_tol=each) for each in (None, drop_tol))
    images = dag.lower().apply(np.eye(2**13, columns))
    assert np.linalg.norm(images - u.toarray(), 2) <= drop_tol
    assert dag.counts().cnot < exact.counts().cnot
    assert columns > 1 or drop_tol < 0.1 or dag.counts().cnot == 0


def test_a_thin_core_is_not_filled_up_to_save_rotations(caplog):
    """Block-ZXZ would add columns until it has half of them, and take far longer than it saves."""
    u = np.zeros((256, 3), dtype=complex)
    u[[1, 16, 130]] = np.linalg.qr(haar(2)[:3, :3])[0]
    with caplog.at_level("DEBUG", "hhcore"):
        dag = hhcore.synthesize(u, method="zxz", minimize="rotations", effort=0)
    attempts = [record.attempt for record in caplog.records]
    assert {each.price for each in attempts if each.name == "block-ZXZ"} == {None}
    assert_implements(dag, u)
