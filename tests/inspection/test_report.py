import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import haar

import hhcore
from hhcore import resynthesize, synthesize
from hhcore.constructions.resynthesized import Resynthesized
from hhcore.passes.pipelines import name_of
from hhcore.synthesis.methods import METHODS

TOFFOLI = np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]
PASSES = [name_of(step) for step in hhcore.passes.default()]
CONVERSION = "conversion to the entangler"
QUICK = {"method": "auto", "effort": 0}
#: Each way to a circuit, with the steps that its report must have.
WAYS = {
    "template": (lambda: synthesize(haar(3)), ["Householder", *PASSES]),
    "kernel": (lambda: synthesize(haar(2), method="auto"), ["two-qubit gate"]),
    "cleaned template": (lambda: synthesize(haar(3), **QUICK), ["block-ZXZ", "cleaning"]),
    "batch": (lambda: hhcore.synthesize_many([haar(3), TOFFOLI])[1], ["Householder", *PASSES]),
    "device": (
        lambda: synthesize(haar(3), coupling=[(0, 2), (2, 1)], entangler="cz"),
        ["Householder", *PASSES, "routing", CONVERSION],
    ),
    "long": (lambda: synthesize(haar(6), entangler="cz"), ["Householder", *PASSES, CONVERSION]),
    "sparse": (lambda: synthesize({"01" * 20: 0.6, "0011" * 10: 0.8}, **QUICK), ["sparse"]),
    "block encoding": (lambda: synthesize(hhcore.BlockEncoding(haar(2) + 1)), ["block encoding"]),
    "look-ups": (lambda: hhcore.synthesize_lookups(haar(2)).dag, ["multiplexors for look-ups"]),
    "resynthesis": (lambda: resynthesize(synthesize(haar(2)), effort=0), ["merge rotations"]),
}


@pytest.mark.parametrize("way", WAYS)
def test_the_steps_lead_to_the_dag_and_survive_storage(way, tmp_path):
    make, expected = WAYS[way]
    dag = make()
    report, counts = dag.report(), dag.counts()
    names = [row[0] for row in report.rows]
    assert names[: len(expected)] == expected
    assert "other changes" not in names
    assert all(a[2::2][:2] == b[1::2][:2] for a, b in itertools.pairwise(report.rows))
    last = report.steps[names[-1]]
    assert (last["nodes"], last["cnot"]) == (len(dag.ops), dag.lower().counts().cnot)
    assert (last["one_qubit"], last["rotations"]) == (counts.one_qubit, counts.rotations)
    dag.save(tmp_path / "dag")
    assert str(pickle.loads(pickle.dumps(dag)).report()) == str(report)
    loaded = hhcore.load(tmp_path / "dag").report()
    assert (loaded.offers, loaded.parts) == (report.offers, report.parts)
    # Saving may add a node for the global phase.
    assert [row[2:] for row in loaded.steps.rows] == [row[2:] for row in report.steps.rows]


def test_the_template_tells_what_the_contest_would():
    quick, general = (synthesize(haar(3), drop_tol=tol).report() for tol in (None, 1e-13))
    assert [row[:5] for row in quick.steps.rows] == [row[:5] for row in general.steps.rows]
    raw = hhcore.build_dag(hhcore.factorize(haar(3)))
    assert quick.steps["Householder"]["CNOTs"] == raw.counts().cnot


def test_the_offers_say_which_prices_are_only_planned():
    offers = synthesize(haar(3), **QUICK).report().offers
    assert offers.rows == (("block-ZXZ", 19, "built, chosen"), ("Householder", 55, "planned"))


def test_prices_in_t_gates_and_what_cleaning_saves():
    dag = synthesize(TOFFOLI, minimize="rotations", **QUICK)
    report = dag.report()
    names = [row[0] for row in report.offers.rows]
    assert len(set(names)) == len(names) > 2
    assert report.offers[names[0]] == {"t_cost": dag.metrics().t, "outcome": "built, chosen"}
    made, cleaned = report.steps[names[0]], report.steps["cleaning"]
    assert cleaned["cnot"] == made["cnot"]
    assert cleaned["rotations"] < made["rotations"]


def test_a_search_that_shortens_a_rivals_circuit_goes_on_with_its_steps():
    row = METHODS["householder"]
    METHODS["test"] = row._replace(constructions=(Resynthesized(),), cleans=True)
    try:
        report = synthesize(np.kron(haar(2), np.eye(4)), method="test").report()
    finally:
        del METHODS["test"]
    assert [row[0] for row in report.rows][:8] == ["Householder", *PASSES, "resynthesis"]
    assert report["resynthesis"]["cnots_before"] == report.offers["Householder"]["cnot"]
    assert report.offers["resynthesis"]["outcome"] == "built, chosen"


def test_parts_are_told_in_a_row_for_each_construction():
    report = synthesize(np.kron(np.kron(haar(3), haar(1)), haar(2))).report()
    assert [row[0] for row in report.rows] == ["tensor product"]
    assert report.parts["Householder"] == {"parts": 2, "qubits": "2 to 3", "cnot": 55 + 7}
    assert report["carry_frames"]["cnots_after"] in (55, 7)


def test_an_edit_shows_as_a_step_of_its_own():
    dag = synthesize(haar(2), method="zxz")
    dag.graph.remove_nodes_from([k for k, op in dag.graph.nodes(data="op") if op.counts().cnot])
    report = hhcore.optimize(dag, [hhcore.passes.cancel_x]).report()
    steps = [(name, cnots) for name, _, _, _, cnots, _ in report.rows]
    assert steps == [("two-qubit gate", 3), ("other changes", 0), ("cancel_x", 0)]


def test_an_old_file_reports_its_passes():
    dag = hhcore.load(Path(__file__).parents[1] / "fixtures/release_0_1/dense.hhcore")
    assert dag.history
    assert dag.report().rows == dag.history
