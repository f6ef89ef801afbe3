import pytest
from helpers import WORK, haar

import hhcore
import hhcore_cirq
import hhcore_pennylane
import hhcore_qiskit
from hhcore.runtime import memory
from hhcore.synthesis.methods import METHODS


@pytest.mark.parametrize("work", WORK)
@pytest.mark.parametrize("method", list(METHODS)[:3])
@pytest.mark.parametrize(("n", "k"), [(3, 8), (6, 64), (6, 32), (8, 5)])
def test_it_predicts_the_counts(n, k, method, work):
    counts = hhcore.synthesize(haar(n)[:, :k], method=method, **work).counts()
    guess = hhcore.estimate(n, columns=k, method=method, **work)
    assert (guess.cnot, guess.one_qubit, guess.rotations) == pytest.approx(counts[:3], rel=0.05)


def test_sampled_reflections_and_sizes_that_no_machine_holds():
    assert hhcore.estimate(9).cnot == pytest.approx(
        hhcore.synthesize(haar(9)).counts().cnot, rel=0.005
    )
    huge = hhcore.estimate(20)
    assert 0.5 < huge.cnot / 4**20 < 0.52
    assert 2**44 == huge.matrix_bytes < huge.stream_bytes < huge.lower_bytes < huge.framework_bytes
    assert "16 TiB to stream" in str(huge)


@pytest.mark.parametrize(
    "arguments", [{"n": 0}, {"n": 1024}, {"n": 2, "columns": 5}, {"n": 2, "method": ""}]
)
def test_bad_arguments(arguments):
    with pytest.raises(hhcore.InputError):
        hhcore.estimate(**arguments)


@pytest.mark.parametrize(
    "build",
    [
        hhcore_cirq.to_circuit,
        hhcore_pennylane.to_ops,
        hhcore_qiskit.to_circuit,
        hhcore.CircuitDAG.lower,
    ],
)
def test_what_cannot_fit_is_refused_with_a_pointer_to_streaming(build, monkeypatch):
    dag = hhcore.synthesize(haar(7))
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "memory_limit", lambda: 200_000)
    with pytest.raises(hhcore.InputError, match=r"would need .*dag\.stream\(\)"):
        build(dag)
    assert sum(map(len, dag.stream(max_gates=1000))) == sum(dag.counts()[:2])


def test_progress_shows_only_on_request(capsys):
    list(hhcore.synthesize(haar(7)).stream())
    assert capsys.readouterr() == ("", "")
    list(hhcore.synthesize(haar(7), progress=True).stream(progress=True))
    out, err = capsys.readouterr()
    assert not out
    assert all(text in err for text in ("factorizing: 100%", "gates: 100%", "to go"))
