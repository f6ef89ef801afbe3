import io
import subprocess
import sys

import pytest

from hhcore.cli.reading.read import read_matrix


def test_the_core_needs_no_extra_and_a_missing_one_is_named():
    program = """
import sys
extras = "cirq pennylane qiskit qualtran matplotlib dask zarr jax torch h5py odfdo openpyxl"
sys.modules.update(dict.fromkeys(extras.split()))
import hhcore, hhcore.cli.main
dag = hhcore.synthesize([[0, 1], [1, 0]])
adapters = "cirq", "pennylane", "qiskit", "qualtran"
for use in *("import hhcore_" + x for x in adapters), "hhcore.draw(dag)":
    try:
        exec(use)
    except ImportError as error:
        print(str(error).split("[")[1].split("]")[0])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["cirq", "pennylane", "qiskit", "qualtran", "plot"]


def test_a_file_that_needs_an_extra_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="'files' extra"):
        read_matrix(io.BytesIO(b"MATLAB 7.3 MAT-file"))
