import subprocess
import sys


def test_the_core_needs_no_extra_and_a_missing_one_is_named():
    program = """
import sys
sys.modules.update(dict.fromkeys("cirq pennylane qiskit matplotlib dask zarr jax torch".split()))
import hhcore
dag = hhcore.synthesize([[0, 1], [1, 0]])
for use in *("import hhcore_" + x for x in ("cirq", "pennylane", "qiskit")), "hhcore.draw(dag)":
    try:
        exec(use)
    except ImportError as error:
        print(str(error).split("[")[1].split("]")[0])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["cirq", "pennylane", "qiskit", "plot"]
