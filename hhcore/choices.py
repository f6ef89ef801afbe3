"""The values that the options take. Nothing is imported here, so the command's help is instant."""

METHOD_NAMES = "householder", "rotation", "zxz", "auto"
EFFORTS = 0, 1, 2
MINIMIZED = "cnots", "rotations"
ENTANGLERS = "cnot", "cz", "iswap", "sqrt_iswap", "sycamore", "rzz", "ecr", "rxx"
WORK_STATES = "borrowed", "zeroed"
BASES = "general", "rotations", "named", "clifford_t"
