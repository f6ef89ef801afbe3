"""Operations of one parameter whose generator is a sum of commuting Pauli words.

Such an operation is a product of Pauli rotations, one for each word, and no matrix is needed.
"""

import functools
import itertools
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from pennylane.pauli import PauliWord

from hhcore.adapting import ROUNDING, library_of
from hhcore_pennylane.convert.matrices import may_vary
from hhcore_pennylane.transform.contents import is_custom
from hhcore_pennylane.transform.nesting import Nesting

#: Each control doubles the number of words, so an operation with more controls is not expanded.
MOST_CONTROLS = 6
#: A generator that is known only by its matrix is expanded in Pauli words up to this many wires.
_MOST_DENSE_WIRES = 4

#: The Jordan-Wigner form of each fermionic excitation, which PennyLane gives no generator. Each
#: word has the letters at both ends of each run of wires, with Z between them, and its weight.
_SINGLE_EXCITATION = {"YX": -1 / 2, "XY": 1 / 2}
_DOUBLE_EXCITATION = {
    **dict.fromkeys(["XXYX", "YXYY", "XYYY", "XXXY"], -1 / 8),
    **dict.fromkeys(["YXXX", "XYXX", "YYYX", "YYXY"], 1 / 8),
}
#: The operations whose decomposition is just the rotations of their words, and so is no shorter.
PAULI_PRODUCTS = qml.ops.Exp, qml.FermionicSingleExcitation, qml.FermionicDoubleExcitation


class GeneratorTerm(NamedTuple):
    """The rotation exp(-i t weight P / 2), for the operation's parameter t and a Pauli word P."""

    #: The letters of the word, none of them "I". Without any, the rotation is a global phase.
    paulis: str
    wires: tuple[Hashable, ...]
    #: A float, or a tensor if a gradient may flow through it.
    weight: Any


def pauli_terms(nesting: Nesting) -> tuple[Any, list[GeneratorTerm]] | None:
    """Return the parameter of an operation and its commuting rotations, or None if it has none.

    >>> pauli_terms(Nesting.of(qml.CRX(0.5, ["a", "b"]), ()))[1]  # doctest: +NORMALIZE_WHITESPACE
    [GeneratorTerm(paulis='X', wires=('b',), weight=0.5),
     GeneratorTerm(paulis='ZX', wires=('a', 'b'), weight=-0.5)]
    """
    if nesting.wrappers and (
        len(nesting.controls) > MOST_CONTROLS or not nesting.has_integer_powers
    ):
        return None
    if (found := _root_terms(nesting.root)) is None:
        return None
    parameter, terms = found
    for wrapper in nesting.wrappers:
        if isinstance(wrapper, qml.ops.Controlled):
            for wire, value in zip(wrapper.control_wires, wrapper.control_values, strict=True):
                terms = _controlled(terms, wire, bool(value))
        else:
            terms = _scaled(terms, int(wrapper.z) if isinstance(wrapper, qml.ops.Pow) else -1)
    return parameter, terms


def _scaled(terms: list[GeneratorTerm], factor: float) -> list[GeneratorTerm]:
    return [term._replace(weight=term.weight * factor) for term in terms]


def _controlled(terms: list[GeneratorTerm], wire: Hashable, value: bool) -> list[GeneratorTerm]:
    """Return the terms times the projector of `wire` on a value, which is (I -+ Z) / 2."""
    with_z = [GeneratorTerm("Z" + term.paulis, (wire, *term.wires), term.weight) for term in terms]
    return _scaled(terms, 0.5) + _scaled(with_z, -0.5 if value else 0.5)


def _root_terms(op: Operator) -> tuple[Any, list[GeneratorTerm]] | None:
    """Return what `pauli_terms` does, for an operation without wrappers."""
    if isinstance(op, qml.ops.Exp):
        return _exponential_terms(op)
    if len(op.data) != 1:
        return None
    terms = _named_terms(op)
    if terms is None and op.has_generator:
        if not (is_custom(op) or op.hyperparameters):
            kind: type = type(op)
            shared = _terms_of_class(kind, len(op.wires))
            terms = None if shared is None else [_on(term, op.wires.labels) for term in shared]
        elif not (is_custom(op) and op.has_decomposition):
            terms = _generator_terms(op)
    return None if terms is None else (op.data[0], terms)


def _named_terms(op: Operator) -> list[GeneratorTerm] | None:
    """Return the terms of an operation on any number of wires whose words are known by its type."""
    match type(op):
        case qml.PauliRot:
            letters = zip(op.wires, op.hyperparameters["pauli_word"], strict=True)
            return [_term(letters, 1.0)]
        case qml.MultiRZ:
            return [GeneratorTerm("Z" * len(op.wires), op.wires.labels, 1.0)]
        case qml.FermionicSingleExcitation:
            return _excitation_terms(_SINGLE_EXCITATION, [op.wires])
        case qml.FermionicDoubleExcitation:
            runs = [op.hyperparameters["wires1"], op.hyperparameters["wires2"]]
            return _excitation_terms(_DOUBLE_EXCITATION, runs)
    return [GeneratorTerm("", (), 2.0)] if isinstance(op, qml.GlobalPhase) else None


def _excitation_terms(words: dict[str, float], runs: list[Any]) -> list[GeneratorTerm]:
    wires = tuple(wire for run in runs for wire in run)
    pattern = "".join("{}" + "Z" * (len(run) - 2) + "{}" for run in runs)
    return [GeneratorTerm(pattern.format(*ends), wires, weight) for ends, weight in words.items()]


def _term(letters: Iterable[tuple[Hashable, str]], weight: Any) -> GeneratorTerm:
    word = {wire: letter for wire, letter in letters if letter != "I"}
    return GeneratorTerm("".join(word.values()), tuple(word), weight)


def _on(term: GeneratorTerm, wires: tuple[Hashable, ...]) -> GeneratorTerm:
    """Return a term on the wires 0, 1, ... with `wires` in their place."""
    places: Any = term.wires
    return GeneratorTerm(term.paulis, tuple(wires[place] for place in places), term.weight)


@functools.lru_cache(maxsize=256)
def _terms_of_class(kind: type, width: int) -> tuple[GeneratorTerm, ...] | None:
    """Return the terms that all operations of one of PennyLane's types have, on wires 0, 1, ..."""
    terms = _generator_terms(kind(0.0, wires=range(width)))
    return None if terms is None else tuple(terms)


def _generator_terms(op: Operator) -> list[GeneratorTerm] | None:
    """Return the terms of an operation that is exp(i t G), where G is its generator."""
    generator = op.generator()
    sentence = generator.pauli_rep
    if sentence is None and len(op.wires) <= _MOST_DENSE_WIRES:
        matrix = qml.matrix(generator)
        if may_vary(matrix) or matrix.shape != (2 ** len(generator.wires),) * 2:
            return None
        sentence = qml.pauli_decompose(np.asarray(matrix), wire_order=generator.wires, pauli=True)
    return _sentence_terms(sentence, -2)


def _exponential_terms(op: qml.ops.Exp) -> tuple[Any, list[GeneratorTerm]] | None:
    """Return the parameter and the terms of `qml.evolve`, or of a `qml.exp` that is unitary."""
    if isinstance(op, qml.ops.Evolution):
        time, factor = _real_product(op.param, 1), 2 + 0j
    elif _is_complex(op.coeff):
        time, factor = _real_product(op.coeff, 1j), 2 + 0j
    else:  # The base must then be anti-Hermitian.
        time, factor = op.coeff, 2j
    terms = _sentence_terms(op.base.pauli_rep, factor)
    return None if time is None or terms is None else (time, terms)


def _sentence_terms(sentence: Any, factor: complex) -> list[GeneratorTerm] | None:
    """Return the terms of `factor` times a Pauli sentence, if they are real and commute."""
    if sentence is None or not _commute(tuple(sentence)):
        return None
    terms = []
    for word, coefficient in sentence.items():
        if (weight := _real_product(coefficient, factor)) is None:
            return None
        terms.append(_term(word.items(), weight if may_vary(weight) else float(weight)))
    return terms


@functools.lru_cache(maxsize=1024)
def _commute(words: tuple[PauliWord, ...]) -> bool:
    return all(a.commutes_with(b) for a, b in itertools.combinations(words, 2))


def _is_complex(value: Any) -> bool:
    if type(value) in (int, float, complex):
        return type(value) is complex
    return "complex" in qml.math.get_dtype_name(value)


def _real_product(value: Any, factor: complex) -> Any:
    """Return `value * factor` with a real type, or None unless it is known to be real.

    A real number times i does not count, even if it is 0 at present.
    """
    if not _is_complex(value):
        return None if factor.imag else value if factor == 1 else value * factor.real
    product = value * factor
    known = library_of(product).to_host(product)
    if known is None or not np.all(abs(known.imag) <= ROUNDING):
        return None
    return product.real if type(product) is complex else qml.math.real(product)
