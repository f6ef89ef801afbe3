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
