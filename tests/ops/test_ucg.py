import numpy as np
import pytest
from helpers import H, X, Y, Z, error, haar, random_state, rotation

from hhcore.ops.ucg import ucg_action
from hhcore.ops.ucg_ladders import clear_qubits, ucg_for
from hhcore.reflections.ladder import ladder_gates, rung_sizes


def plain_chain(links, x):
    """Block x of a chain, by its definition."""
    block = np.eye(2)
    for later, (phi, theta) in zip(reversed(range(len(links))), links, strict=True):
        block = rotation(Y, theta) @ rotation(Z, phi) @ block
        if x & later & -later:
            block = Z @ block
    return block


@pytest.mark.parametrize("m", [1, 2, 3, 6, 8, 13])
def test_chain_action(m):
    links = np.random.default_rng(m).normal(size=(m, 2))
    blocks = ucg_action(links.ravel())
    assert error(blocks, [plain_chain(links, x) for x in range(len(blocks))]) < 1e-14


@pytest.mark.parametrize(
    "blocks",
    [[haar(1, seed) for seed in range(256)], [X, Z, H, Y, X, X, np.eye(2), -np.eye(2)]],
    ids=["random", "degenerate"],
)
def test_a_chain_gives_any_blocks_up_to_its_diagonal(blocks):
    (links,), (diagonal,) = ucg_for(np.array([blocks], dtype=complex))
    assert error(diagonal[:, :, None] * ucg_action(links), blocks) < 1e-12


@pytest.mark.parametrize("m", [2, 3, 7, 10, 21, 32])
def test_a_rung_clears_the_last_qubit_of_any_support(m):
    state = random_state(5) * (np.arange(32) < m)
    size = (m + 1) // 2
    left, links = state.copy(), np.empty((size, 2))
    clear_qubits(left[None, :m], 1, links.reshape(1, -1))
    result = [plain_chain(links, x) @ state[2 * x : 2 * x + 2] for x in range(size)]
    assert error(result, np.column_stack([left[:size], np.zeros(size)])) < 1e-14


def test_ladder_links():
    assert all(ladder_gates(m) == sum(rung_sizes(m)) for m in range(1, 300))
