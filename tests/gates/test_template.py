"""Whatever carries slots along must commute with binding."""

import numpy as np
import pytest
from helpers import error, random_dag, run_gates

from hhcore.devices.graph import undirected
from hhcore.devices.rebase import GateSet
from hhcore.devices.route import is_on
from hhcore.devices.skeleton import routed_by_runs
from hhcore.gates.entangler import Entangler
from hhcore.gates.gate_list import as_rotations, cnot, from_rows, fused, gate
from hhcore.gates.kinds import ROT, RX, RY, RZ, H
from hhcore.gates.push import pushed, pushed_past
from hhcore.gates.template import Template, angles_of, joined
from hhcore.paulis.network import Network
from hhcore.paulis.schedules import Device
from hhcore.paulis.windows import polished

LINE = undirected(4, [(0, 1), (1, 2), (2, 3)])


def searched(gates):
    network, device = Network(as_rotations(gates), cliffords=True), Device.of(4, None, True)
    return network.gates_of(polished(network.schedule, device, 500, np.random.default_rng(0)))


REWRITES = {
    "as rotations": as_rotations,
    "fused": fused,
    "routed": lambda gates: routed_by_runs(gates, LINE),
    "in ECR": GateSet(Entangler.of("ecr"), frozenset([(0, 1), (3, 2)])).respelled,
    "searched": searched,
    "pushed": lambda gates: pushed(as_rotations(gates), 0),
}


def random_gates(rng):
    rows = []
    for _ in range(30):
        a, b = rng.permutation(4)[:2].tolist()
        turns = [gate(kind, a, rng.normal()) for kind in (RX, RY, RZ)]
        choices = [cnot(a, b), cnot(b, a), gate(H, a), gate(ROT, a, *rng.normal(size=3)), *turns]
        rows.append(choices[rng.integers(len(choices))])
    return from_rows(4, rows, rng.normal())


@pytest.mark.parametrize("name", REWRITES)
@pytest.mark.parametrize("seed", range(3))
def test_a_rewritten_template_binds_to_the_same_unitary(name, seed):
    gates = random_gates(np.random.default_rng(seed))
    template = Template.over_angles(gates).rewritten(REWRITES[name])
    u = run_gates(gates, np.eye(16))
    assert error(run_gates(template.bind(angles_of(gates)), np.eye(16)), u) < 1e-13
    assert error(run_gates(template.inverse().bind(angles_of(gates)), u), np.eye(16)) < 1e-13
    assert name != "routed" or is_on(template.gates, LINE)


def test_joining_and_renumbering():
    turn = Template.over_angles(from_rows(1, [gate(RZ, 0)]))
    both = joined(1, [turn.renumbered(np.array([k, -1, -1, 2])) for k in (1, 0)], "general")
    gates = both.bind(np.array([0.25, 0.5, 1.0]))
    assert (gates.angles[:, 0].tolist(), gates.global_phase) == ([0.5, 0.25], 2.0)


@pytest.mark.parametrize("rotations", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_every_node_writes_the_gates_of_its_template(seed, rotations):
    dag = random_dag(seed, 4)
    for node in (*dag.nodes(), *dag.adjoint().nodes()):
        bound, written = (
            node.template(rotations).bind(node.numbers(rotations)),
            node.local_gates(rotations),
        )
        assert (
            error(np.array([*bound]), np.array([*written])) < 1e-15 if len(bound) else not written
        )
        assert abs(np.exp(1j * bound.global_phase) - np.exp(1j * written.global_phase)) < 1e-15


def test_what_needs_values_refuses_a_template():
    template = Template.over_angles(from_rows(1, [gate(RZ, 0)]))
    for needs_values in (
        lambda gates: gates.apply([1, 0]),
        lambda gates: pushed_past(gates, None, 0, 0),
    ):
        with pytest.raises(TypeError, match="bind it first"):
            needs_values(template.gates)
    with pytest.raises(ValueError, match="read-only"):
        template.gates.angles[0] = 1
