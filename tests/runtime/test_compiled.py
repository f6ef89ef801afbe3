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
    program = "from hhcore.dag.support import *; import numpy; "
    program += "print(scan_support(numpy.ones(1, complex))[3])"

    def smallest_entry():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = sys.executable, "-c", program
        return float(subprocess.check_output(command, cwd=tmp_path, env=environment))

    assert smallest_entry() == 1
    assert list(tmp_path.glob("cache/**/*.nbi"))
    assert not list(package.rglob("*.nbi"))
    helpers = package / "gates" / "su2.py"
    helpers.write_text(helpers.read_text().replace("return z.real * z.real", "return 4 * z.real"))
    assert smallest_entry() == 2
