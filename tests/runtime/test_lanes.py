import re

import numba
import numpy as np
import pytest
from helpers import error

from hhcore.ops.ucg import workspace_for
from hhcore.ops.ucg_ladders import LadderSizes, _clear, apply_rungs
from hhcore.runtime.lanes import argument, lanewise, sqrt, where


@lanewise(4, 2)
def mixed(first, second, z):
    (a, b), (c, d) = first, second
    larger = where(a.real > c.real, a, c)
    return (a * z - d.conjugate(), larger), (c, sqrt(b.real * b.real) + 1j * argument(d))


@numba.njit
def run(planes, count, z):
    mixed(planes, count, (1, 1 + count, z))


@pytest.mark.parametrize("count", [0, 1, 4, 7, 502])
def test_lanes_agree_with_numpy_and_touch_nothing_else(count):
    rng = np.random.default_rng(count)
    planes = np.exp(1j * rng.uniform(-np.pi / 4, 3 * np.pi / 4, (2, 2 * count + 2)))
    expected, first, second = planes.copy(), slice(1, 1 + count), slice(1 + count, -1)
    (a, b), (c, d) = planes[:, first], planes[:, second]
    expected[:, first] = a * 0.3j - d.conj(), np.where(a.real > c.real, a, c)
    expected[1, second] = abs(b.real) + 1j * np.angle(d)
    run(planes, count, 0.3j)
    assert error(planes, expected) < 1e-15


def test_the_hot_loops_are_vector_instructions():
    """Numba shows no code for what it loads from its cache, so these are compiled afresh."""
    workspaces, planes, ladders = workspace_for(2, 1, 1), np.ones((1, 2, 2)), LadderSizes.of([2])
    calls = {
        _clear: (np.ones((1, 2), complex), 1, planes, 2, *ladders, workspaces, np.empty((1, 2))),
        apply_rungs: (planes, 2, 1, workspaces, ladders.periods, 0, 1),
    }
    for kernel, arguments in calls.items():
        fresh = numba.njit(error_model="numpy")(kernel.py_func)
        fresh(*arguments)
        (code,) = fresh.inspect_asm().values()
        assert len(re.findall(r"(?:mul|fn?m(?:add|sub)\d+)pd|fm(?:ul|la|ls)\s+v\d+\.2d", code)) > 15
