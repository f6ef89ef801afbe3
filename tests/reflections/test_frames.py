import numpy as np
import scipy.linalg
from helpers import error, random_state

from hhcore.dag.support import scan_support
from hhcore.ops.chains import chain_action
from hhcore.reflections.frames import absorb_reflection, advance_frame, diagonal_frame, frame_blocks


def dense(frame):
    return scipy.linalg.block_diag(*frame_blocks(frame))


def test_the_frame_follows_the_rungs_on_every_block():
    frame = diagonal_frame(np.arange(32.0), 4)
    expected = np.diag(np.exp(1j * np.arange(32)))
    for m in (12, 20):
        vector, links = random_state(5, m) * (np.arange(32) < m), np.empty(2 * m)
        left = vector.copy()
        advance_frame(frame, left, m, links)
        for level, part in enumerate([links[:m], links[m : m + m // 2]]):
            rung = scipy.linalg.block_diag(*chain_action(part))
            rung = np.kron(np.eye(32 // len(rung) >> level), np.kron(rung, np.eye(1 << level)))
            expected = expected @ rung.conj().T
        assert error(dense(frame), expected) < 1e-14
        assert (
            error((expected.conj().T @ vector)[:m], np.kron(left[: m // 4], [1, 0, 0, 0])) < 1e-14
        )


def test_absorb_reflection():
    frame, v = diagonal_frame(np.arange(8.0), 4), np.pad(random_state(2), (0, 4))
    expected = (np.eye(8) + (np.exp(0.3j) - 1) * np.outer(v, v.conj())) @ dense(frame)
    absorb_reflection(frame, v[:4], 0.3)
    assert error(dense(frame), expected) < 1e-15


def test_scan_support():
    vector = np.zeros(16, dtype=complex)
    vector[[5, 7, 13, 15]] = 0.1, 0.2j, 0.3, 0.4
    assert scan_support(vector) == (4, 5, 0b1010, 0.1, False)
    assert scan_support(np.kron(random_state(2), random_state(2, 1)))[-1]
