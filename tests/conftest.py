import gc
import os

# The tests run in a process for each core, where further threads would only wait for each other.
for name, value in {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MPLBACKEND": "Agg",
    "JAX_ENABLE_X64": "1",
    "JAX_DISABLE_MOST_OPTIMIZATIONS": "1",
}.items():
    os.environ.setdefault(name, value)

import pytest  # noqa: E402
import threadpoolctl  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=400
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # Each full collection walks through all the frameworks.


@pytest.fixture
def two_blas_threads():
    with threadpoolctl.threadpool_limits(2):
        yield
