import gc
import os
import sys
import warnings

# The tests run in a process for each core, so idle threads must sleep rather than spin.
for name, value in {
    "OPENBLAS_THREAD_TIMEOUT": "4",
    "OMP_WAIT_POLICY": "passive",
    "MPLBACKEND": "Agg",
    "JAX_ENABLE_X64": "1",
    "JAX_DISABLE_MOST_OPTIMIZATIONS": "1",
}.items():
    os.environ.setdefault(name, value)

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=400
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # Each full collection walks through all the frameworks.


@pytest.fixture(autouse=True)
def pennylane_deprecations_are_errors():
    """Named in pyproject.toml, the class would import JAX before the settings above."""
    if pennylane := sys.modules.get("pennylane"):
        warnings.simplefilter("error", pennylane.exceptions.PennyLaneDeprecationWarning)


@pytest.fixture
def without_exact_rival(monkeypatch):
    """Keep the circuit that a wide `drop_tol` gives, where the exact one would compete with it.

    The exact circuit could hide a fault in the other, and its searches take far longer.
    """
    monkeypatch.setattr(
        "hhcore.synthesis.general.no_dearer_than_exact", lambda make, task, _: make(task)
    )
