"""`python -m benchmarks [PART ...]` prints each measurement beside its peer, as Markdown."""

import argparse
import importlib
import importlib.metadata
import os
import platform

import threadpoolctl

PARTS = (
    "small",
    "speed",
    "overheads",
    "dense",
    "counts",
    "depth",
    "fitting",
    "matrices",
    "rotations",
    "lookups",
    "devices",
    "structure",
    "wins",
    "inputs",
    "resynthesis",
    "scale",
    "gradients",
    "backends",
)
PACKAGES = "numpy", "scipy", "numba", "qiskit", "cirq-core", "pennylane", "qualtran"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    modules = [importlib.import_module(f"benchmarks.{part}") for part in parts]
    kernels = {pool.get("architecture") for pool in threadpoolctl.threadpool_info()} - {None}
    print(f"{os.cpu_count()} cores, BLAS kernels {kernels}, Python {platform.python_version()}")
    print(", ".join(f"{name} {importlib.metadata.version(name)}" for name in PACKAGES))
    for module in modules:
        module.main()


if __name__ == "__main__":
    main()
