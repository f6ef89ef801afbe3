"""`CircuitDAG`: the graph of nodes from `hhcore.ops`, in which a reflection is one element."""
