"""`hhcore synth --lookups`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from helpers import haar

import hhcore
from hhcore.cli.main import main

U = haar(3)
COPY = np.einsum("ab,bc->abc", np.eye(2), np.eye(2))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("u.npy", U)
    np.save("coarse.npy", U.round(3))
    np.save("three.npy", np.eye(3)[[1, 2, 0]])
    np.save("a.npy", [[3, 0], [4, 0]])
    np.save("kraus.npy", 0.99 * np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]]))
    np.savez("ghz.npz", np.diag([0.6, 0.8]), COPY, np.eye(2))
    scipy.sparse.save_npz("sparse.npz", scipy.sparse.csr_array([[0], [0.6], [0], [0.8j]]))
    hhcore.CircuitDAG(1).save("saved.hhcore")


def report(capsys, arguments):
    assert main(["synth", "--lookups", "--json", *arguments.split()]) == 0
    out, err = capsys.readouterr()
    assert not err
    return json.loads(out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--precision 1e-2 --threads 1", {"precision": 1e-2}),
        ("--work-qubits=80", {"work_qubits": 80}),
        ("--work-qubits 1000000", {}),
    ],
)
def test_the_numbers_are_the_librarys(flags, options, capsys):
    facts, found = report(capsys, f"u.npy {flags}"), hhcore.synthesize_lookups(U, **options)
    for name in "toffolis", "work_qubits", "bits", "gradient_rotations":
        assert facts[name] == getattr(found, name)
    assert facts["precision"] == options.get("precision", 1e-6)
    assert facts["error"] == pytest.approx(np.linalg.norm(found.dag.to_matrix() - U, 2))


def test_the_report_as_text(capsys):
    assert main(["synth", "u.npy", "--lookups", "--no-verify"]) == 0
    lines = dict(re.split(r"\s\s+", line) for line in capsys.readouterr().out.splitlines())
    found = hhcore.synthesize_lookups(U)
    numbers = [int(lines[name]) for name in ("Toffolis", "work qubits", "bits")]
    assert numbers == [found.toffolis, found.work_qubits, found.bits]
    assert lines["phase gradient"].startswith(f"{found.gradient_rotations} rotations")
    assert "verified error" not in lines


@pytest.mark.parametrize(
    ("arguments", "corner"),
    [
        ("u.npy", U),
        ("coarse.npy --project", scipy.linalg.polar(U.round(3))[0]),
        ("three.npy --pad", np.eye(4)[[1, 2, 0, 3]]),
        ("sparse.npz", [[0], [0.6], [0], [0.8j]]),
        ("a.npy --as block-encoding --scale 10", [[0.3, 0], [0.4, 0]]),
        ("kraus.npy --as channel --project", [[1, 0], [0, 0.8], [0, 0.6], [0, 0]]),
        ("ghz.npz --as mps", [[0.6], *[[0]] * 6, [0.8]]),
    ],
)
def test_the_saved_dag_is_within_the_precision(arguments, corner, capsys):
    facts = report(capsys, f"{arguments} --precision 1e-4 -o out.hhcore")
    rows, columns = np.shape(corner)
    saved = hhcore.load("out.hhcore").to_matrix()
    assert np.linalg.norm(saved[:rows, :columns] - corner, 2) <= 1e-4
    assert facts["error"] <= 1e-4
    assert ("as" in facts) == ("--as" in arguments)


def test_atol_lets_in_a_defect_that_the_precision_covers(capsys):
    facts = report(capsys, "coarse.npy --atol 0.01 --precision 0.02")
    assert 1e-4 < facts["input_defect"] < 0.01
    assert facts["error"] <= 0.02


def test_a_circuit_beyond_the_precision_is_not_saved(monkeypatch, capsys):
    coarse = hhcore.synthesize_lookups(U, precision=1e-4)
    monkeypatch.setattr(hhcore, "synthesize_lookups", lambda *_, **__: coarse)
    assert main(["synth", "u.npy", "--lookups", "-o", "out.hhcore"]) == 1
    assert "the circuit is off by" in capsys.readouterr().err
    assert not Path("out.hhcore").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("u.npy --method householder", "--method is for a circuit of gates"),
        ("u.npy --effort 1 --minimize rotations", "--effort, --minimize are for"),
        ("u.npy --coupling line --entangler=cz", "--coupling, --entangler are for"),
        ("u.npy --work-state zeroed --drop-tol 0.1", "--work-state, --drop-tol are for"),
        ("u.npy --basis clifford_t --precision 1e-3", "--basis is for"),
        ("u.npy -o out.qasm", "-o out.qasm would write rotations"),
        ("u.npy -o -", "-o - would write rotations"),
        ("u.npy -o out.hhcore --format qasm2", "--format qasm2 would write rotations"),
        ("u.npy --work-qubits 0", "--work-qubits 0 is too few"),
        ("u.npy --work-qubits -1", "--work-qubits must be"),
        ("u.npy --precision 0", "--precision must be"),
        ("u.npy --scale 2", "--scale needs"),
        ("coarse.npy --atol 0.01", "too far for --precision 1e-06. Pass --project"),
        ("three.npy", "--pad"),
        ("kraus.npy", "got a stack"),
        ("saved.hhcore", "--lookups is for a matrix"),
    ],
)
def test_what_is_refused(arguments, message, capsys):
    assert main(["synth", "--lookups", *arguments.split()]) == 1
    out, err = capsys.readouterr()
    assert message in err
    assert not out
    assert not [*Path().glob("out.*")]
