"""The paper's factorization: Householder QR of a matrix with orthonormal columns."""
