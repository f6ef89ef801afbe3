"""The lowest layer: errors, tolerances, BLAS, threads, memory and array libraries."""
