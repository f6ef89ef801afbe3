"""`CircuitDAG`, which holds the nodes of `hhcore.ops`, and the checks of it against a matrix."""
