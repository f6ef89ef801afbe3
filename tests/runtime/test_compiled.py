import os
import shutil
import subprocess
import sys
from pathlib import Path

import hhcore

PROGRAM = """
import hhcore
qr = hhcore.factorize([[0, 1], [1, 0]])
print(hhcore.__file__, qr.to_matrix().round().astype(int).tolist())
"""


def test_an_install_with_nowhere_to_write_works(tmp_path):
    """Permissions do not stop root, so a file stands wherever a cache folder would go."""
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(hhcore.__file__).parent, tmp_path / "hhcore", ignore=ignored)
    for marker in package.rglob("__init__.py"):
        marker.with_name("__pycache__").touch()
    nowhere = str(package / "__pycache__" / "cache")
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert (done.stdout, done.stderr) == (f"{package / '__init__.py'} [[0, 1], [1, 0]]\n", "")


def test_kernels_are_kept_outside_the_package_and_follow_their_helpers(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(hhcore.__file__).parent, tmp_path / "hhcore", ignore=ignored)
    program = "from hhcore.qr.unblocked import *; import numpy; "
    program += "eliminate(one := numpy.ones((1, 1, 1))); print(one.item())"

    def pivot():  # It is 1 + 1 / sqrt(abs2(1)).
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = sys.executable, "-c", program
        return float(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert pivot() == 2
    assert list(tmp_path.glob("cache/**/*.nbi"))
    assert not list(package.rglob("*.nbi"))
    helpers = package / "runtime" / "compiled.py"
    helpers.write_text(helpers.read_text().replace("return z.real * z.real", "return 4 * z.real"))
    assert pivot() == 1.5


WITHOUT_A_COMPILER = """
from helpers import *
from hhcore.rehearsals import REHEARSALS
for u, options in [
    (haar(3), {}),
    (haar(4)[:, :3], {"work_qubits": 1, "work_state": "zeroed"}),
    (haar(3, real=True), {"method": "rotation"}),
    (haar(4), {"method": "zxz"}),
    (random_state(3), {"method": "auto"}),
    (random_gates(3, 2, 1), {"method": "auto", "effort": 0}),
]:
    dag = hhcore.synthesize(u, **options)
    assert_implements(dag, u)
    assert hhcore.verify(dag, u) < EXACT
for name in "peeling", "pauli_rotations":
    REHEARSALS[name]()
"""


def test_kernels_run_as_plain_python_for_debuggers():
    folders = os.pathsep.join(map(str, Path(__file__).parents[1:3]))
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": folders}
    command = sys.executable, "-W", "error::RuntimeWarning", "-c", WITHOUT_A_COMPILER
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
