"""Matrices from files, which only the command reads.

`read.read_matrix` recognises a file's format by its content and calls the reader for it. Text goes
through `decode`, `tokens`, `cells` and `table`, in that order, and `text` drives the last three.
`stacks.read_stack` reads a list of arrays, such as Kraus operators.
Nothing is unpickled or passed to `eval`, and sizes are checked before memory is allocated.
"""
