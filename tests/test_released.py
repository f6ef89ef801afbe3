"""What was written against release 0.1, or stored by it, keeps working.

That release wrote the files in fixtures/release_0_1. They are never rewritten.
"""

import gzip
import io
import json
import pickle
from pathlib import Path

import api
import cirq
import numpy as np
import pennylane as qml
import pytest
from helpers import EXACT, assert_implements, error, haar

import hhcore
import hhcore_cirq
import hhcore_pennylane

FOLDER = Path(__file__).parent / "fixtures" / "release_0_1"
API = json.loads((FOLDER / "api.json").read_text())
MATRICES = dict(np.load(FOLDER / "matrices.npz"))


def unpickled(name):
    return pickle.loads(gzip.decompress((FOLDER / f"{name}.pickle.gz").read_bytes()))


def test_every_name_remains_and_takes_the_same_calls():
    now = api.names()
    assert not set(API["names"]) - set(now)
    for name, before in API["names"].items():
        if before is None:
            continue
        if name == "hhcore_cirq.to_circuit":  # None keeps the CNOTs of every DAG of that release.
            before = [[*each[:2], "None"] if each[0] == "entangler" else each for each in before]
        added = [parameter for parameter in now[name] if parameter not in before]
        assert [parameter for parameter in now[name] if parameter not in added] == before, name
        for _, kind, default in added:
            assert kind == "VAR_KEYWORD" or (kind == "KEYWORD_ONLY" and default), name


def test_every_flag_remains():
    now = api.flags()
    for flag, (default, count, choices) in API["flags"].items():
        assert now[flag][:2] == [default, count], flag
        assert set(choices) <= set(now[flag][2]), flag


@pytest.mark.parametrize("name", ["dense", "rotation", "zxz", "permutation"])
def test_saved_circuits(name):
    assert_implements(hhcore.load(FOLDER / f"{name}.hhcore"), MATRICES[name])


def test_stored_factors():
    qr = hhcore.HouseholderQR.from_zarr(FOLDER / "dense.zarr")
    assert error(qr.to_matrix(), MATRICES["dense"]) < EXACT


@pytest.mark.parametrize("file", ["fresh_gates", "decomposed_gates", "json"])
def test_gates(file):
    resolvers = [hhcore_cirq.json_resolver, *cirq.DEFAULT_RESOLVERS]
    read = cirq.read_json(FOLDER / "gates.json", resolvers=resolvers)
    gates = read if file == "json" else unpickled(file)
    options = {"method": "rotation", "basis": "rotations", "entangler": "cz"}
    assert {gates["rotation"]} == {hhcore_cirq.HouseholderGate(MATRICES["rotation"], **options)}
    for name, gate in gates.items():
        assert error(cirq.unitary(gate), MATRICES[name]) < EXACT
        assert_implements(gate.dag, MATRICES[name], tolerance=1e-9)


def test_templates():
    for name, op in unpickled("templates").items():
        tape = qml.tape.QuantumScript(op.decomposition())
        expected = np.kron(MATRICES[name], np.eye(2 ** len(op.wires) // len(MATRICES[name])))
        assert error(qml.matrix(tape, wire_order=op.wires), expected) < EXACT


def test_operations():
    """Those of `to_ops` include our own classes, which the pickle names by their old modules."""
    stored = unpickled("operations")
    assert stored["to_ops"] is hhcore_pennylane.to_ops
    classes = {type(op).__name__ for ops in stored["circuits"] for op in ops}
    assert classes >= {"Block", "GlobalPhase", "Phases", "SelectRotation"}
    for ops in stored["circuits"]:
        found = qml.matrix(qml.tape.QuantumScript(ops), wire_order=range(3))
        assert error(found, stored["matrix"]) < EXACT


def test_new_pickles_name_only_public_classes():
    named = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("hhcore"):
                named.add(name)
            return super().find_class(module, name)

    gate = hhcore_cirq.HouseholderGate(haar(3), method="rotation", entangler="cz")
    cirq.decompose(gate.on(*cirq.LineQubit.range(3)))
    unitary = hhcore_pennylane.HouseholderUnitary(haar(1), [0], work_wires=[1])
    ansatz = hhcore_pennylane.HouseholderAnsatz(np.ones(4), [0])
    unitary.decomposition(), ansatz.decomposition(), hash(gate)
    copies = Noting(io.BytesIO(pickle.dumps([gate, unitary, ansatz]))).load()
    assert copies == [gate, unitary, ansatz]
    assert named == {"HouseholderGate", "HouseholderUnitary", "HouseholderAnsatz"}
