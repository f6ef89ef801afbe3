"""What all else stands on: errors, tolerances, BLAS, threads, memory and array libraries."""
