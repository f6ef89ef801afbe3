import ctypes

import numpy as np
import pytest
import scipy
import scipy.linalg.cython_blas

from hhcore.runtime import blas


def test_the_integers_are_those_of_the_published_signature():
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    signature = name_of(("PyCapsule_GetName", ctypes.pythonapi))(
        scipy.linalg.cython_blas.__pyx_capi__["dgemm"]
    )
    assert (b"int64" in signature) == (ctypes.sizeof(blas.blas_integer()) == 8)


@pytest.mark.parametrize(
    ("build", "width"),
    [({}, 4), ({"cython blas ilp64": False}, 4), ({"cython blas ilp64": True}, 8)],
)
def test_the_sizes_follow_the_build(build, width, monkeypatch):
    calls = []
    monkeypatch.setattr(scipy, "show_config", lambda mode: {"Build Dependencies": {"blas": build}})
    monkeypatch.setattr(blas, "_routine", lambda _: lambda *passed: calls.extend(passed))
    blas.subtract_product(*np.ones((3, 2, 2)))
    assert {ctypes.sizeof(each._obj) for each in calls if hasattr(each, "_obj")} == {width}
