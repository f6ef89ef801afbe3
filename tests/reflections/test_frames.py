import numpy as np
import scipy.linalg
from helpers import error, random_state

from hhcore.dag.support import support_of
from hhcore.ops.ucg import ucg_action
from hhcore.reflections.frames import Frame


def dense(frame):
    return scipy.linalg.block_diag(*frame.blocks()[0])


def test_the_frame_follows_the_rungs_on_every_block():
    frame, expected = Frame(np.arange(32.0)[None], 4), np.diag(np.exp(1j * np.arange(32)))
    supports = [12] * 7 + [20] * 9 + [32] * 3  # Three groups, within which the support grows.
    vectors = [random_state(5, seed) * (np.arange(32) < m) for seed, m in enumerate(supports)]
    rows = frame.advance(lambda which, m: np.array([vectors[which]])[..., :m], supports)
    for m, vector, (links,) in zip(supports, vectors, rows, strict=True):
        for level, part in enumerate([links[:m], links[m : m + m // 2]]):
            rung = scipy.linalg.block_diag(*ucg_action(part))
            rung = np.kron(np.eye(32 // len(rung) >> level), np.kron(rung, np.eye(1 << level)))
            expected = expected @ rung.conj().T
        assert abs((expected.conj().T @ vector).reshape(-1, 4)[:, 1:]).max() < 1e-14
    assert error(dense(frame), expected) < 1e-13


def test_the_frame_absorbs_a_reflection():
    frame, v = Frame(np.arange(8.0)[None], 4), np.pad(random_state(2), (0, 4))
    expected = (np.eye(8) + (np.exp(0.3j) - 1) * np.outer(v, v.conj())) @ dense(frame)
    frame.absorb(v[None, None, :4], 0.3)
    assert error(dense(frame), expected) < 1e-15


def test_the_support():
    vector = np.zeros(16, dtype=complex)
    vector[[5, 7, 13, 15]] = 0.1, 0.2j, 0.3, 0.4
    assert support_of(vector) == (4, 5, 0b1010, 0.1, False)
    assert support_of(np.kron(random_state(2), random_state(2, 1))).has_idle_control
