"""Circuits whose gates are fixed, and whose angles are differentiable functions of the input.

- `shape` says which circuit an input gets, and makes its template. There are two families: the
  paper's rotation circuit, and on a few qubits a short fitted pattern.
- `angles` computes the rotation circuit's numbers by a few whole-array operations in the caller's
  array library.
- Those numbers are polar coordinates, which are singular where an amplitude is zero. So `twist`
  supplies a small fixed circuit G, the *twist*, that first moves the input to a regular point.
- `fitted` has the fitted pattern, and the derivatives of its angles.
- `circuits` puts these together, and binds a template to tensors.
- `ansatz` feeds them from unconstrained weights.
"""
