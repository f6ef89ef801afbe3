"""Compiling on all cores, the note about it, and `hhcore compile`."""

import io
import subprocess
import sys
import threading

import filelock
import numpy as np
import pytest
from helpers import haar

import hhcore
from hhcore.cli.main import main
from hhcore.inputs.checked import Checked
from hhcore.ops import Multiplexor
from hhcore.rehearsals import REHEARSALS
from hhcore.runtime import compiling
from hhcore.runtime.compiled import kernel, light_kernel
from hhcore.runtime.threads import limited
from hhcore.synthesis.foresight import kernels_for_task
from hhcore.synthesis.general import task_for
from hhcore.synthesis.methods import METHODS
from hhcore.synthesis.options import Options


def doubled(x):
    return 2 * x


@pytest.fixture
def new_kernel(monkeypatch, tmp_path):
    """A function that makes a kernel, in an empty cache of which nobody has been told."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "_has_told", False)
    monkeypatch.setattr(compiling, "_handed_out", set())
    return lambda: kernel(doubled)


@pytest.fixture
def assistants(monkeypatch):
    """The list of the assistants that get started, on a machine with two cores."""
    started = []
    monkeypatch.setattr("hhcore.runtime.threads._cores", lambda: 2)
    monkeypatch.setattr(compiling.atexit, "register", lambda _, process: started.append(process))
    return started


@pytest.mark.parametrize("place", ["terminal", "notebook", "pipe"])
def test_a_person_is_told_once_and_only_of_real_compiling(new_kernel, monkeypatch, place):
    class Stream(io.StringIO):
        __module__ = "ipykernel.iostream" if place == "notebook" else "io"

        def isatty(self):
            return place == "terminal"

    monkeypatch.setattr(sys, "stderr", stream := Stream())
    assert new_kernel()(1) + new_kernel()(0.5) == 3
    monkeypatch.setattr(compiling, "_has_told", False)
    assert new_kernel()(2) == 4  # This one comes from the cache.
    assert stream.getvalue().count("compiling") == (place != "pipe")


def test_an_assistant_compiles_what_the_call_foresees(new_kernel, assistants, tmp_path):
    with compiling.foreseeing(lambda: ["peeling"]):
        with limited(1):
            new_kernel()(1)
        assert not assistants
        new_kernel()(0.5)
        new_kernel()(1j)
    (assistant,) = assistants
    assert assistant.wait() == 0
    names = {path.name.split("-")[0] for path in tmp_path.rglob("*.nbi")}
    assert names == {"test_compiling.doubled", "images.pair_grams"}


def test_a_rehearsal_gives_way_to_a_lock_and_a_call_waits_for_it(new_kernel, tmp_path):
    waiting = new_kernel()
    (folder,) = (tmp_path / "kernels").iterdir()
    is_held, may_release = threading.Event(), threading.Event()

    def hold():
        with filelock.FileLock(folder / "doubled.lock"):
            is_held.set()
            may_release.wait()

    threading.Thread(target=hold).start()
    is_held.wait()
    has_ended = compiling.rehearse(lambda: waiting(1), gives_way=True)
    threading.Timer(0.3, may_release.set).start()
    assert not has_ended
    assert waiting(1) == 2
    assert may_release.is_set()


@pytest.mark.usefixtures("new_kernel")
@pytest.mark.parametrize("reason", ["a large call", "many calls", "a rehearsal"])
def test_a_light_kernel_is_compiled_only_once_that_pays(reason):
    light, small = light_kernel(doubled), np.arange(3)
    assert light(small).tolist() == [0, 2, 4]
    assert not light.compiled.signatures
    if reason == "a rehearsal":
        compiling.rehearse(lambda: light(small), gives_way=False)
    for array in {"a large call": [np.arange(10**5)], "many calls": [small] * 1000}.get(reason, []):
        assert np.array_equal(light(array), 2 * array)
    assert light.compiled.signatures
    later = light_kernel(doubled)  # A later process finds it in the cache, and uses it at once.
    assert later(small).tolist() == [0, 2, 4]
    assert later.compiled.signatures


@pytest.mark.usefixtures("new_kernel")
def test_a_light_kernel_overflows_in_silence_as_compiled_code_does():
    assert light_kernel(doubled)(np.array([1e308])) == np.inf


def test_light_kernels_give_the_same_bits_as_plain_python(monkeypatch):
    """Else a circuit would depend on what happens to be in the cache."""
    seen = set()

    def both_ways(light, *arguments):
        copies = with_own_arrays(arguments)
        result = light.compiled(*arguments)
        np.testing.assert_equal(light.plain(*copies), result)
        np.testing.assert_equal(copies, arguments)
        seen.add(light.plain.__name__)
        return result

    def with_own_arrays(value):
        if isinstance(value, tuple):
            return tuple(map(with_own_arrays, value))
        return value.copy() if isinstance(value, np.ndarray) else value

    monkeypatch.setattr(compiling.LightKernel, "__call__", both_ways)
    for u in haar(3), haar(4)[:, :3], np.linalg.qr(haar(4).real)[0], np.eye(8)[::-1] * 1j:
        for method in "householder", "rotation", "zxz":
            dag = hhcore.synthesize(u, method=method)
            assert hhcore.verify(dag, u) < 1e-12
            assert len(dag.adjoint().lower(basis="rotations")) >= dag.metrics().depth
    alike = [Multiplexor("y", [0], 1, row) for row in np.random.default_rng(0).random((64, 2))]
    hhcore.CircuitDAG(2, alike).lower()
    writers = {"_emit", "_bind_one", "_bind_rows", "with_last_gates"}
    assert seen == writers | {"_find_generic", "_scan", "_schedule"}


LIST_KERNELS = """
import importlib, pathlib, hhcore
from numba.core.dispatcher import Dispatcher
from hhcore.cli.main import main
from hhcore.runtime.compiling import LightKernel

assert main(["compile", "--threads", "1"]) == 0
package = pathlib.Path(hhcore.__file__).parent
for path in package.rglob("*.py"):
    if b"hhcore.runtime.compiled" in path.read_bytes():
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        for name, value in vars(importlib.import_module(name)).items():
            value = value.compiled if isinstance(value, LightKernel) else value
            if isinstance(value, Dispatcher):
                print(name, bool(value.signatures))
"""


def test_the_command_reaches_every_kernel():
    """A new process has loaded only the kernels that the rehearsals call, or that those call."""
    lines = subprocess.check_output([sys.executable, "-c", LIST_KERNELS], text=True).splitlines()
    assert lines[0].startswith("All kernels are in")
    kernels = dict(line.split() for line in lines[1:])
    assert len(kernels) > 30
    within_others = {"keeps_deadlines", "clear_qubit"}
    assert {name for name, is_loaded in kernels.items() if is_loaded == "False"} <= within_others


def test_the_command_refuses_a_cache_that_cannot_be_written(capsys, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert main(["compile"]) == 1
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.parametrize("method", METHODS)
def test_a_call_foresees_only_rehearsals_that_exist(method):
    for u in np.eye(16), haar(3):
        task = task_for(Checked(u, 0), len(u).bit_length() - 1, Options(method=method))
        assert set() < set(kernels_for_task(task, METHODS[method])) <= set(REHEARSALS)
