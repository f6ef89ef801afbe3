import io
import json
import subprocess
import sys

import cirq
import networkx as nx
import numpy as np
import pytest
import qiskit.qasm3
from helpers import EXACT, assert_fits, error, haar
from qiskit.quantum_info import Operator

import hhcore
from hhcore import choices
from hhcore.cli.arguments import parser
from hhcore.cli.main import main
from hhcore.constructions.budgets import BUDGETS
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("u.npy", haar(2))
    np.savetxt("coarse.csv", haar(2).round(3), delimiter=",")
    np.savetxt("three.txt", np.eye(3))
    (tmp_path / "old.qasm").write_text("old")


def report(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    out, err = capsys.readouterr()
    assert not err
    return json.loads(out)


def test_every_output(capsys):
    for name in "u.qasm", "u.qasm2", "u.json", "u.hhcore":
        facts = report(capsys, "synth", "u.npy", "-o", name, "--method", "auto")
        assert (facts["cnot"], facts["method"]) == (3, "zxz")
        assert 0 < facts["error"] < EXACT
    assert error(Operator(qiskit.qasm3.load("u.qasm").reverse_bits()).data, haar(2)) < EXACT
    assert qiskit.qasm2.load("u.qasm2").count_ops()["cx"] == 3
    assert error(cirq.read_json("u.json").unitary(), haar(2)) < EXACT
    assert error(hhcore.load("u.hhcore").to_matrix(), haar(2)) < EXACT
    assert report(capsys, "inspect", "u.hhcore")["cnot"] == 3


def test_a_device(capsys):
    np.save("v.npy", haar(4))
    np.savetxt("gate.txt", haar(2, 1))
    for coupling, entangler in ("line", "sqrt_iswap"), ("0-1,1-2,1-3", "gate.txt"):
        device = "--coupling", coupling, "--entangler", entangler
        facts = report(capsys, "synth", "v.npy", "-o", "v.hhcore", "--method", "zxz", *device)
        assert facts["entangler"] == {"gate.txt": "matrix"}.get(entangler, entangler)
        star = [pair for k in (0, 2, 3) for pair in [(1, k), (k, 1)]]
        edges = coupling if coupling == "line" else star
        assert_fits(hhcore.load("v.hhcore"), edges, haar(2, 1) if edges != "line" else entangler)
    for arguments, cause in [
        (["v.npy", "--coupling", "0-1,2-3"], "not connected"),
        (["v.npy", "--coupling", "0-1;1-2"], "coupling must be"),
        (["v.npy", "--entangler", "swap"], "entangler must be"),
        (["v.npy", "--entangler", "gate.txt", "-o", "gate.txt", "--format", "qasm3"], "replace"),
        (["v.hhcore", "--coupling", "line"], "not a saved circuit"),
    ]:
        assert main(["synth", *arguments]) == 1
        assert cause in capsys.readouterr().err


@pytest.mark.parametrize("command", ["synth", "inspect"])
def test_a_saved_circuit_refuses_the_flags_for_a_matrix_even_with_their_defaults(command, capsys):
    hhcore.synthesize(haar(2), entangler="cz").save("u.hhcore")
    flags = (
        "--method householder,--effort=1,--minimize cnots,--coupling line,--entangler cnot,"
        "--work-qubits 0,--work-state borrowed,--atol 1e-6,--project,--pad,--drop-tol 0,"
        "--key u,--seed 0"
    )
    for flag in flags.split(","):
        assert main([command, "u.hhcore", *flag.split()]) == 1
        name = flag.replace("=", " ").split()[0]
        assert f"{name} is for a matrix, not a saved circuit" in capsys.readouterr().err
    assert report(capsys, command, "u.hhcore", "--threads", "1", "--no-verify")["entangler"] == "cz"


@pytest.mark.parametrize(
    "arguments", ["u.npy --seed 0", "--random 1 --key u", "u.npy -o u.hhcore --basis general"]
)
def test_a_flag_without_effect_gets_a_warning(arguments, capsys):
    assert main(["synth", *arguments.split()]) == 0
    assert f"warning: {arguments.split()[-2]} has no effect" in capsys.readouterr().err


def test_inspect(capsys, tmp_path):
    facts = report(capsys, "inspect", "--random", "3", "--picture", "a.png", "--graphml", "a.xml")
    assert {"measure": "cnot", "before": 160, "after": 55, "change": "-66%"} in facts["comparison"]
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"
    assert len(nx.read_graphml("a.xml")) == facts["nodes"][-1]["nodes"]
    assert main(["inspect", "u.npy"]) == 0
    out = capsys.readouterr().out
    assert all(word in out for word in ("verified error", "carry_frames", "D_G"))
    assert "raw reflections" not in out  # The report starts with them.


def test_inspect_says_that_the_raw_reflections_are_only_a_comparison(capsys):
    assert main(["inspect", "--random", "3", "--method", "zxz"]) == 0
    report, comparison = capsys.readouterr().out.split("This one did not come from them.")
    assert "built, chosen" in report
    assert " 160 " not in report
    assert comparison.split("\n")[2].split("  ")[:2] == ["for comparison only", "raw reflections"]


def test_the_ways_out(capsys):
    assert report(capsys, "synth", "coarse.csv", "--project")["error"] < EXACT
    assert 1e-5 < report(capsys, "synth", "coarse.csv", "--atol", "0.01")["error"] < 1e-2
    assert report(capsys, "synth", "three.txt", "--pad")["qubits"] == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.npy", "missing.npy: No such file"),
        ("coarse.csv -o old.qasm", "raise --atol, or pass --project"),
        ("three.txt", "--pad"),
        ("old.qasm", "old.qasm: line 1"),
        ("--random 30", "EiB of memory"),
        ("--random -1", "--random must be"),
        ("u.npy -o u.npy --format dag", "would replace the input"),
        ("u.npy -o u.txt", "--format"),
        ("u.npy -o no/u.qasm", "folder does not exist"),
        ("u.npy --picture u.gif", "png"),
    ],
)
def test_an_error_is_one_line(arguments, cause, capsys, tmp_path):
    assert main(["synth", *arguments.split()]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert (tmp_path / "old.qasm").read_text() == "old"


def test_a_wrong_circuit_is_not_written(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(hhcore, "verify", lambda *_, **__: 1e-6)
    assert main(["synth", "u.npy", "-o", "old.qasm"]) == 1
    assert "off by 1e-06" in capsys.readouterr().err
    assert (tmp_path / "old.qasm").read_text() == "old"


def test_a_terminal_gets_a_progress_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main(["synth", "--random", "6"]) == 0
    assert all(f"{stage}: 100%" in terminal.getvalue() for stage in ("factorizing", "gates"))


def test_as_a_module_in_a_pipe():
    command = [sys.executable, "-m", "hhcore", "synth", "-", "-o", "-"]
    done = subprocess.run(command, input="0 1\n1 0", capture_output=True, text=True, check=True)
    assert error(Operator(qiskit.qasm3.loads(done.stdout)).data, [[0, 1], [1, 0]]) < EXACT
    assert "verified error" in done.stderr


def test_inspect_lists_the_constructions(capsys):
    arguments = ["inspect", "--random", "3", "--method", "auto", "--json", "--effort"]
    for effort, winner in ("0", ("block-ZXZ", 19)), ("1", ("fitted", 14)):
        assert main([*arguments, effort]) == 0
        rows = json.loads(capsys.readouterr().out)["constructions"]
        assert [(row["construction"], row["cnot"]) for row in rows if row["chosen"]] == [winner]
        assert {"construction": "Householder", "cnot": 55, "chosen": ""} in rows


def test_skipped_labels_are_said_on_standard_error(capsys, tmp_path):
    (tmp_path / "x.csv").write_text("name,a,b\nup,0,1\ndown,1,0\n")
    assert main(["synth", "x.csv"]) == 0
    said = capsys.readouterr().err
    assert "skipped as titles or labels: line 1 ('name a b'), a column ('up, down')" in said


def test_the_help_loads_no_numerics():
    program = "import atexit, sys, hhcore.cli.main as m; "
    program += "atexit.register(lambda: print('numpy' in sys.modules)); m.main(['synth', '--help'])"
    shown = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "--coupling" in shown
    assert shown.endswith("False\n")


def test_the_flags_offer_what_the_tables_have():
    assert tuple(METHODS) == choices.METHOD_NAMES
    assert tuple(budget.effort for budget in BUDGETS) == choices.EFFORTS
    flags = vars(parser().parse_args(["synth", "u.npy"]))
    assert {name: flags[name] for name in vars(Options())} == vars(Options())
