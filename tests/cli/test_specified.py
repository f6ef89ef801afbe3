"""`--as`: the written gates are simulated by Qiskit, and used as the report says."""

import functools
import json

import numpy as np
import pytest
import qiskit.qasm3
from helpers import EXACT, error, haar, random_state
from qiskit.quantum_info import Operator

import hhcore
from hhcore.cli.main import main

DAMPING = np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
#: The effects have the ranks 1, 0 and 2.
EFFECTS = np.array([np.full((2, 2), 0.25), np.zeros((2, 2)), np.eye(2) - 0.25])
COPY = np.einsum("ab,bc->abc", np.eye(2), np.eye(2))
GHZ = [np.diag([0.6, 0.8]), COPY, COPY, np.eye(2)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", [[3, 0], [4, 0]])
    np.save("kraus.npy", DAMPING)
    np.save("leaky.npy", DAMPING * 0.99)
    np.save("effects.npy", EFFECTS)
    np.save("ones.npy", np.ones((3, 2, 2)))
    np.save("product.npy", np.reshape([0.6, 0.8] * 3, (3, 1, 2, 1)))
    np.savez("ghz.npz", *GHZ)
    np.savez("long.npz", 2 * GHZ[0], *GHZ[1:])
    (tmp_path / "old.qasm").write_text("old")


def synthesized(capsys, arguments):
    """The report, and the unitary of the QASM that was written."""
    assert main(["synth", *arguments.split(), "-o", "out.qasm", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["error"] < EXACT
    return facts, Operator(qiskit.qasm3.load("out.qasm").reverse_bits()).data


@pytest.mark.parametrize("shape", [(2, 2), (1, 3), (3, 2)])
@pytest.mark.parametrize("flags", ["", "--scale 7.5 --coupling line"])
def test_a_block_encoding_has_the_matrix_over_the_reported_scale(shape, flags, capsys):
    a = 3 * haar(2)[: shape[0], : shape[1]]
    np.savetxt("a.csv", a, delimiter=",")
    facts, u = synthesized(capsys, f"a.csv --as block-encoding {flags}")
    assert (facts["as"], facts["shape"], facts["ancillas"]) == ("block-encoding", [*shape], 1)
    assert facts["scale"] == pytest.approx(7.5 if flags else np.linalg.norm(a, 2))
    assert error(u[: shape[0], : shape[1]] * facts["scale"], a) < EXACT


@pytest.mark.parametrize(
    ("count", "outputs", "inputs"), [(1, 2, 2), (2, 2, 2), (2, 2, 4), (2, 4, 2)]
)
def test_a_channel_acts_on_the_reported_qubits(count, outputs, inputs, capsys):
    operators = haar((count * outputs).bit_length() - 1)[:, :inputs].reshape(count, outputs, inputs)
    np.savez("kraus.npz", *operators)
    facts, u = synthesized(capsys, "kraus.npz --as channel")
    n, state = facts["qubits"], haar(inputs.bit_length() - 1, 1)[0]
    assert facts["input_qubits"] == [*range(n)][1 - inputs.bit_length() :]
    assert facts["output_qubits"] == [*range(facts["ancillas"], n)]
    branches = (u[:, :inputs] @ state).reshape(2 ** facts["ancillas"], -1)
    expected = operators @ state
    assert error(branches.T @ branches.conj(), expected.T @ expected.conj()) < EXACT


def test_the_reported_outcomes_have_the_probabilities_of_the_effects(capsys):
    np.savez("named.npz", plus=EFFECTS[0], nothing=EFFECTS[1], rest=EFFECTS[2])
    facts, u = synthesized(capsys, "named.npz --as povm")
    assert (facts["arrays"], facts["input_qubits"]) == (["plus", "nothing", "rest"], [1])
    state, found = random_state(1), np.zeros(3)
    for bits, outcome in facts["outcomes"].items():
        found[outcome] += abs(u[int(bits, 2), :2] @ state) ** 2
    assert error(found, EFFECTS @ state @ state.conj()) < EXACT
    assert main(["synth", "named.npz", "--as", "povm"]) == 0
    out, err = capsys.readouterr()
    assert "0 is plus, 1 is nothing, 2 is rest" in err
    assert all(line in out for line in ("00 (plus)", "never (nothing)", "01 to 11 (rest)"))


def test_a_state_from_a_list_and_from_a_stack_padded_with_zeros(capsys):
    rng = np.random.default_rng(0)
    tensors = [rng.normal(size=shape) for shape in [(1, 2, 2), (2, 2, 3), (3, 2, 2), (2, 2, 1)]]
    state = functools.reduce(functools.partial(np.tensordot, axes=1), tensors).ravel()
    np.savez("state.npz", *tensors)
    np.save(
        "state.npy", [np.pad(t, [(0, 3 - len(t)), (0, 0), (0, 3 - t.shape[2])]) for t in tensors]
    )
    for name, bonds in ("state.npz", [2, 3, 2]), ("state.npy", [3, 3, 3]):
        facts, u = synthesized(capsys, f"{name} --as mps --project")
        assert (facts["bonds"], facts["ancillas"]) == (bonds, 0)
        assert error(u[:, 0], state / np.linalg.norm(state)) < EXACT


@pytest.mark.parametrize("flag", ["--project", "--atol 0.05"])
def test_a_defect_is_reported_and_removed(flag, capsys):
    facts, u = synthesized(capsys, f"leaky.npy --as channel {flag}")
    assert facts["input_defect"] == pytest.approx(1 - 0.99**2)
    assert abs(u[[0, 2], 1]) @ abs(u[[0, 2], 1]) == pytest.approx(0.6**2)


@pytest.mark.parametrize(
    ("arguments", "given", "line"),
    [
        ("a.npy --as block-encoding", hhcore.BlockEncoding([[3, 0], [4, 0]]), "5.0"),
        ("kraus.npy --as channel", hhcore.Channel(DAMPING), "qubit 0, to be discarded"),
        ("effects.npy --as povm", hhcore.POVM(EFFECTS), "qubit 1, with qubit 0 in |0>"),
        ("ghz.npz --as mps", hhcore.MatrixProductState(GHZ), "bonds up to 2, 4 qubits"),
    ],
)
def test_each_is_saved_inspected_and_checked(arguments, given, line, capsys, monkeypatch, tmp_path):
    assert main(["synth", *arguments.split(), "-o", "out.hhcore"]) == 0
    assert hhcore.verify(hhcore.load("out.hhcore"), given) < EXACT
    assert main(["inspect", *arguments.split()]) == 0
    assert capsys.readouterr().out.count(line) >= 2
    assert main(["synth", "out.hhcore", *arguments.split()[1:]]) == 1
    assert "--as is for a matrix, not a saved circuit" in capsys.readouterr().err

    wrong = hhcore.synthesize(haar(given.n_qubits))
    monkeypatch.setattr("hhcore.cli.source.synthesize_specified", lambda *_: wrong)
    assert main(["synth", *arguments.split(), "-o", "old.qasm"]) == 1
    assert "the circuit is off by" in capsys.readouterr().err
    assert (tmp_path / "old.qasm").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.npy", "in its corner, pass --as block-encoding"),
        ("kraus.npy", "Kraus operators, pass --as channel"),
        ("effects.npy", "of a measurement, pass --as povm"),
        ("product.npy", "of a state, pass --as mps"),
        ("ones.npy", "--as channel, --as povm or --as mps"),
        ("ghz.npz", "with --key, or take them all with --as"),
        ("a.npy --as block-encoding --scale 4", "--scale 4.0 is too small"),
        ("a.npy --as block-encoding --scale nan", "--scale must be a finite number"),
        ("a.npy --scale 6", "--scale needs --as block-encoding"),
        ("kraus.npy --as block-encoding", "takes a matrix, not the shape (2, 2, 2)"),
        ("leaky.npy --as channel", "raise --atol, or pass --project"),
        ("kraus.npy --as povm", "effect 1 is not Hermitian"),
        ("long.npz --as mps", "Pass --project"),
        ("ones.npy --as mps", "tensor 1 has the shape (2, 2)"),
        ("old.qasm --as channel", "old.qasm: this is no .npy or .npz file"),
        ("--random 2 --as channel", "not for --random"),
    ],
)
def test_an_error_names_the_cause_and_the_flag(arguments, cause, capsys):
    assert main(["synth", *arguments.split()]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert "hhcore." not in err


def test_pad_gets_a_warning(capsys):
    assert main(["synth", "kraus.npy", "--as", "channel", "--pad"]) == 0
    assert "warning: --pad has no effect" in capsys.readouterr().err
