"""How PennyLane is running us, and what must be done differently because of it.

- `call_stack` detects a gradient transform, a surrounding `qml.ctrl` and `qml.qjit`, and finds the
  arguments of the running QNode.
- `qjit` lets a program that Catalyst compiles call back into Python for trainable angles.
"""
