"""`hhcore resynthesize`, whose files Qiskit reads back and simulates."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import error, haar
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import hhcore
from hhcore.cli.main import main

EXACT = 1e-10
HEADERS = {
    2: 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[3];\n',
    3: 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\n',
}
GATES = """ccx q[0], q[1], q[2];
rx(0.3) q[2];
ccx q[0], q[1], q[2];
sx q[0];
cp(0.4) q[0], q[2];
swap q[1], q[2];
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(capsys, text, *flags, output="out.qasm"):
    """The report and the output's text."""
    Path("in.qasm").write_text(text)
    assert main(["resynthesize", "in.qasm", "-o", output, "--effort", "0", "--json", *flags]) == 0
    out, err = capsys.readouterr()
    assert not err
    return json.loads(out), Path(output).read_text()


def given_matrix():
    return Operator(qasm3.loads(HEADERS[3] + GATES)).data


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("entangler", ["cnot", "ecr", "rzz", "sqrt_iswap"])
def test_the_output_is_the_same_unitary_in_the_same_version(capsys, version, entangler):
    device = "--entangler", entangler, "--coupling", "0-1,0-2"
    facts, text = run(capsys, HEADERS[version] + GATES, *device)
    assert text.startswith(f"OPENQASM {version}.0;")
    # The strict reader knows only the gates of the standard include file.
    result = qasm2.loads(text, strict=True) if version == 2 else qasm3.loads(text)
    assert (
        error(Operator(result).data * np.exp(1j * facts["dropped_phase"]), given_matrix()) < EXACT
    )
    assert version == 2 or facts["dropped_phase"] == 0
    assert facts["error"] < EXACT
    pairs = [step.qubits for step in result if len(step.qubits) > 1]
    assert all(result.qubits[0] in pair for pair in pairs)
    assert facts["after"]["two_qubit"] == len(pairs) == facts["steps"][-1]["cnots_after"]


def test_the_report_tells_of_the_phase_that_version_2_lacks(capsys):
    Path("in.qasm").write_text(HEADERS[2] + "x q[0];\nz q[0];\nx q[0];\nz q[0];\n")
    assert main(["resynthesize", "in.qasm", "-o", "-"]) == 0
    text, report = capsys.readouterr()
    assert len(qasm2.loads(text)) == 0
    assert "3.14159 is left out" in report
    assert "exp(i" in text


@pytest.mark.parametrize(("given", "output", "version"), [(2, "a.qasm3", 3), (3, "a.qasm2", 2)])
def test_a_suffix_can_change_the_version(capsys, given, output, version):
    _, text = run(capsys, HEADERS[given] + GATES, output=output)
    assert Operator((qasm2 if version == 2 else qasm3).loads(text)).equiv(given_matrix())


def test_version_2_keeps_its_registers_walls_and_own_gates(capsys):
    Path("mine.inc").write_text("gate rzz(a) x, y { cz x, y; rx(a) x; }\n")
    program = """OPENQASM 2.0; include "qelib1.inc"; include "mine.inc";
    opaque probe(a) x, y;
    qreg p[2]; qreg work[1]; creg flag[1];
    rzz(0.5) p[0], p[1];
    probe(1e-7) p[1], work[0];
    measure work[0] -> flag[0];
    if (flag == 1) ccx p[0], p[1], work[0];
    barrier p; reset work;
    """
    result = qasm2.loads(run(capsys, program)[1], strict=True)
    given = qasm2.loads(program.replace('include "mine.inc";', Path("mine.inc").read_text()))
    assert (result.qregs, result.cregs) == (given.qregs, given.cregs)

    def parts(circuit):
        """The gates before the probe, the conditional ones, and the rest."""
        first, conditional, rest = circuit.copy_empty_like(), circuit.copy_empty_like(), []
        for step in circuit:
            if step.name == "if_else":
                assert step.operation.condition == (circuit.cregs[0], 1)
                conditional.compose(step.operation.blocks[0], step.qubits, inplace=True)
            elif step.name in ("probe", "measure", "barrier", "reset"):
                rest.append((step.name, step.params, step.qubits, step.clbits))
            else:
                first.append(step)
        return Operator(first), Operator(conditional), rest

    ours, theirs = parts(result), parts(given)
    assert ours[0].equiv(theirs[0])
    assert ours[1].equiv(theirs[1])
    assert ours[2] == theirs[2]


def test_version_3_keeps_its_names_inputs_and_control_flow(capsys):
    start = """OPENQASM 3; include "stdgates.inc";
    input float theta; qubit[2] Data; qubit helper; bit[2] Out; bit flag;
    gphase(0.25);
    cp(theta) Data[0], helper; cx Data[0], Data[1]; cx Data[0], Data[1];
    ctrl @ inv @ s helper, Data[1];
    """
    rest = "flag = measure helper; if (flag) { swap Data[0], Data[1]; } Out = measure Data;"
    result, given = qasm3.loads(run(capsys, start)[1]), qasm3.loads(start)
    matrices = [Operator(each.assign_parameters([0.7])).data for each in (result, given)]
    assert error(*matrices) < EXACT
    _, text = run(capsys, start + rest)
    for part in "qubit[2] Data;", "qubit helper;", "flag = measure helper;", "if (flag)", "Out[1]":
        assert part in text
    assert qasm3.loads(text).count_ops()["measure"] == 3


def test_physical_qubits_stay_physical(capsys):
    _, text = run(capsys, 'OPENQASM 3; include "stdgates.inc"; cx $4, $2; t $4; cx $4, $2;')
    assert "$4" in text
    assert "qubit" not in text


@pytest.mark.parametrize(
    ("version", "statement", "cause"),
    [
        (2, "cx q[0] q[1];", "needed the end"),
        (2, "foo q[0];", "'foo' is not defined"),
        (2, 'include "lost.inc";', "lost.inc was not found"),
        (2, "h q[7];", "out-of-range"),
        (3, "cx q[0] q[1];", "syntax error"),
        (3, "h q[0]; `", "token"),
        (3, "foo q[0];", "'foo' is not defined"),
        (3, "cx q[0], q[0];", "duplicate"),
        (3, "rz q[0];", "missing"),
    ],
)
def test_a_mistake_gets_its_line_and_harms_no_file(capsys, version, statement, cause):
    Path("in.qasm").write_text(f"{HEADERS[version]}sx q[0];\n{statement}\nh q[1];\n")
    Path("out.qasm").write_text("old")
    assert main(["resynthesize", "in.qasm", "-o", "out.qasm"]) == 1
    out, err = capsys.readouterr()
    assert err.startswith("hhcore: error: in.qasm: line 6: ")
    assert cause in err
    assert (out, err.count("\n"), Path("out.qasm").read_text()) == ("", 1, "old")


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("", [], "it is empty"),
        (HEADERS[2], ["-o", "in.qasm"], "would replace the input"),
        (HEADERS[2], ["-o", "out.hhcore"], "written as OpenQASM"),
        ("OPENQASM 2.0; qreg x[1];", ["-o", "out.qasm"], "'x' is already defined"),
        (HEADERS[2], ["--drop-tol", "-1"], "drop_tol"),
        (HEADERS[2] + GATES, ["--coupling", "0-1"], "misses the qubits [2]"),
        (HEADERS[3] + "input float a; rz(a) q[0];", ["-o", "out.qasm2"], "has no inputs"),
        (HEADERS[3] + "while (c[0]) { x q[0]; }", ["-o", "out.qasm2"], "has no while_loop"),
    ],
)
def test_refusals(capsys, text, flags, cause):
    Path("in.qasm").write_text(text)
    assert main(["resynthesize", "in.qasm", "--effort", "0", *flags]) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["in.qasm"]


def test_a_wrong_circuit_is_not_written(capsys, monkeypatch):
    def across_the_wall(self, circuit):
        return qasm2.loads(HEADERS[2] + "barrier q[0];\nh q[0];\n")

    monkeypatch.setattr("hhcore_qiskit.Resynthesize.__call__", across_the_wall)
    Path("in.qasm").write_text(HEADERS[2] + "h q[0];\nbarrier q[0];\n")
    assert main(["resynthesize", "in.qasm", "-o", "out.qasm"]) == 1
    assert "the circuit is off by" in capsys.readouterr().err
    assert not Path("out.qasm").exists()


def test_standard_input_as_windows_saves_it(capsys, monkeypatch):
    data = ("// café\n" + HEADERS[2] + GATES).replace("\n", "\r\n").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert main(["resynthesize", "-", "-o", "-", "--effort", "0"]) == 0
    assert Operator(qasm2.loads(capsys.readouterr().out)).equiv(given_matrix())


def test_a_saved_circuit_needs_no_qiskit_and_qasm_names_the_extra(capsys, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("hhcore_qiskit")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "qiskit", None)
    dag = hhcore.synthesize(haar(3))
    dag.save("in.hhcore")
    assert main(["resynthesize", "in.hhcore", "-o", "out.hhcore", "--effort", "0"]) == 0
    result = hhcore.load("out.hhcore")
    assert error(result.to_matrix(), haar(3)) < EXACT
    assert result.counts().cnot <= dag.counts().cnot
    Path("in.qasm").write_text(HEADERS[2])
    assert main(["resynthesize", "in.qasm"]) == 1
    assert "'qiskit' extra" in capsys.readouterr().err
