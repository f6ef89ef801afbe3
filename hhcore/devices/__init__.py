"""Making any circuit fit a device: `route` keeps it to a graph, and `rebase` to an entangler.

`conform` does that for a whole DAG: a short one as gates, and a long one by `rewriting`.
"""
