"""Symbolic angles, and global phases that are sums of thousands of them."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from hhcore.adapting import add_phases


def is_symbolic(value: Any) -> bool:
    """Return whether an angle depends on free parameters. One such as t - t does not."""
    if not isinstance(value, ParameterExpression):
        return False
    try:
        float(value)
    except TypeError:
        return True
    return False


def total_phase(phases: Sequence[Any]) -> Any:
    """Return the sum of some numbers and expressions."""
    terms = [phase for phase in phases if is_symbolic(phase)]
    constant = add_phases([float(phase) for phase in phases if not is_symbolic(phase)])
    return _sum(terms) + constant if terms else constant


def keep_parameters(circuit: QuantumCircuit, original: QuantumCircuit) -> None:
    """Give a circuit, in place, each parameter of the original that it does not depend on.

    The same list of values then binds both. Qiskit remembers the parameter of a term that is zero.
    """
    if lost := [each for each in original.parameters if not circuit.has_parameter(each)]:
        circuit.global_phase += _sum([0 * each for each in lost])


def _sum(terms: list[Any]) -> Any:
    """Return the sum of expressions, added in pairs, since each addition copies its operands."""
    while len(terms) > 1:
        pairs = [a + b for a, b in zip(terms[::2], terms[1::2], strict=False)]
        terms = pairs + terms[2 * len(pairs) :]
    return terms[0]
