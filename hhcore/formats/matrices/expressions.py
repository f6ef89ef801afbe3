"""The value of a formula such as exp(i*pi/4), by recursive descent. Nothing reaches `eval`.

Where notations disagree, as on 1/2i and 2^3^2, the formula is refused.
"""

import cmath
import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hhcore.formats.matrices.numbers import LONGEST, PRECISION, UNSIGNED
from hhcore.runtime.errors import InputError


def _root(x: complex, degree: complex) -> complex:
    if not x.imag and x.real < 0 and degree.real % 2 == 1:
        raise InputError("notations differ on this root; write it as a power")
    return x ** (1 / degree)


CONSTANTS: dict[str, complex] = {
    **dict.fromkeys(("i", "j", "im"), 1j),
    **dict.fromkeys(("pi", "\u03c0"), math.pi),
    **dict.fromkeys(("degree", "\u00b0"), math.pi / 180),
    "e": math.e,
}
_UNARY: dict[str, Callable[[complex], complex]] = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "sin", "cos", "tan")},
    **{a + f: getattr(cmath, "a" + f) for a in ("a", "arc") for f in ("sin", "cos", "tan")},
    **dict.fromkeys(("cbrt", "cuberoot"), lambda x: _root(x, 3)),
    **dict.fromkeys(("conj", "conjugate"), lambda x: x.conjugate()),
    **dict.fromkeys(("s", "n", "sym", "integer"), lambda x: x),
    "cis": lambda x: cmath.exp(1j * x),
}
_BINARY: dict[str, Callable[[complex, complex], complex]] = {
    **dict.fromkeys(("root", "nthroot", "surd"), _root),
    **dict.fromkeys(("power", "pow"), lambda x, y: x**y),
    "rational": lambda x, y: x / y,
    "complex": lambda x, y: x + 1j * y,
}
#: LaTeX's, whose two arguments follow each other.
_PAIRED = {"frac": _BINARY["rational"], "radical": lambda degree, x: _root(x, degree)}
FUNCTIONS = frozenset({*_UNARY, *_BINARY, *_PAIRED})
ROOTS = {"\u221a": _UNARY["sqrt"], "\u221b": _UNARY["cbrt"], "\u221c": lambda x: _root(x, 4)}
TIMES = "*\u00d7\u00b7\u22c5\u2219"
FRACTIONS = "\u00bc-\u00be\u2150-\u215e"
RAISED = "\u2070\u00b9\u00b2\u00b3\u2074-\u2079\u207b"

_OPERATORS = {
    **dict.fromkeys([*TIMES, ".*"], "*"),
    **dict.fromkeys(["\u00f7", "\u2044", "\u2215", "./"], "/"),
    **dict.fromkeys(["**", ".^"], "^"),
}
_TOKEN = re.compile(
    rf"(?P<space>\s*)(?:(?P<number>{UNSIGNED}(?:`[\d.]*)?(?:\*\^[+-]?\d+)?|[{FRACTIONS}])"
    r"|(?:(?:np|numpy|math|cmath|sp|sympy|jnp|torch)\.)?(?P<name>[A-Za-z]\w*)"
    rf"|(?P<raised>[{RAISED}]+)|(?P<other>\*\*|\.[*/^]|\S))",
    re.ASCII,
)
_DEEPEST = 30


class _Token(NamedTuple):
    text: str
    value: complex | None = None
    #: Whether white space comes before it.
    apart: bool = False


def evaluate(text: str) -> complex:
    """Raises `InputError` with the reason alone; the caller knows the place.

    >>> [evaluate(text) for text in ("(1 + 2i)/4", "-2^-2", "Sqrt(-9)", "2 I Cos(0)")]
    [(0.25+0.5j), (-0.25+0j), 3j, 2j]
    """
    try:
        if len(text) > LONGEST:
            raise InputError("it is too long, or nested too deeply")
        parser = _Parser(text.strip().removeprefix("="))
        value = parser.sum()
        parser.expect("")
    except ZeroDivisionError:
        raise InputError("it divides by zero") from None
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError("its value is too large") from None
    return value


def value_of(text: str) -> complex | None:
    try:
        return evaluate(text)
    except InputError:
        return None


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        apart, word = bool(match["space"]), match["name"] or match["other"]
        if digits := match["number"]:
            plain = re.sub(r"\*\^|[dD]", "e", PRECISION.sub("", digits))
            size = float(plain) if digits.isascii() else unicodedata.numeric(digits)
            yield _Token(digits, size, apart)
        elif match["raised"]:
            yield _Token("^")
            yield from _tokens(
                unicodedata.normalize("NFKC", match["raised"]).replace("\u2212", "-")
            )
        else:
            name = word.lower()
            if name[0] in "ij" and (name[1:] == "pi" or name[1:] in FUNCTIONS):  # isin(x)
                yield _Token(name[0], 1j, apart)
                name, apart = name[1:], False
            if name not in CONSTANTS and name not in FUNCTIONS and word[0].isalpha():
                raise InputError(f"the name {word[:20]} is unknown")
            yield _Token(_OPERATORS.get(name, name), CONSTANTS.get(name), apart)


def _finite(value: complex) -> complex:
    """Adding zero turns -0.0 into 0.0, which keeps roots on their principal branch."""
    if not cmath.isfinite(value):
        raise OverflowError
    return value + 0j


class _Parser:
    def __init__(self, text: str) -> None:
        self._rest = [_Token(""), *reversed([*_tokens(text)])]
        self._depth = 0

    def sum(self) -> complex:
        value = self._product()
        while self._rest[-1].text in ("+", "-"):
            value = _finite(value + self._product())
        return value

    def expect(self, text: str) -> None:
        if not self._take(text):
            raise self._stuck()

    def _product(self) -> complex:
        value, divided = self._signed(self._power), False
        while True:
            if self._take("*"):
                value, divided = value * self._signed(self._power), False
            elif self._take("/"):
                value, divided = value / self._signed(self._power), True
            elif self._factor_follows():
                if divided:
                    self._refuse_glued("divisor")
                value, divided = value * self._power(), False
            else:
                return value
            value = _finite(value)

    def _signed(self, operand: Callable[[], complex]) -> complex:
        sign = 1
        while self._rest[-1].text in ("+", "-"):
            sign *= -1 if self._rest.pop().text == "-" else 1
        return _finite(sign * operand())

    def _power(self) -> complex:
        value = self._atom()
        if self._take("^"):
            enclosed = self._rest[-1].text == "("
            value = _finite(value ** self._signed(self._atom))
            if self._rest[-1].text == "^":
                raise InputError("it is a tower of powers")
            if not enclosed and self._factor_follows():
                self._refuse_glued("exponent")
        return value

    def _atom(self) -> complex:
        with self._deeper():
            if self._take("("):
                value = self.sum()
                self.expect(")")
                return value
            text, known = self._rest[-1][:2]
            if known is None and text not in FUNCTIONS and text not in ROOTS:
                raise self._stuck()
            self._rest.pop()
            if known is None:
                return _finite(self._call(text))
            if text == "pi" and [token.text for token in self._rest[-2:]] == [")", "("]:
                del self._rest[-2:]  # A spreadsheet's PI()
            return _finite(known)

    def _call(self, name: str) -> complex:
        if name in ROOTS:
            return ROOTS[name](self._signed(self._atom))
        if name in ("sin", "cos", "tan") and self._take("^"):
            with self._deeper():
                power = self._atom()
                if power.real < 1:  # It may mean the inverse.
                    raise InputError(f"write a{name}(x) or {name}(x)^k")
                return self._call(name) ** power
        if self._rest[-1].text not in ("(", "frac"):
            raise InputError(f"{name} needs parentheses")
        if name in _PAIRED:
            return _PAIRED[name](self._atom(), self._atom())
        if name in _UNARY:
            return _UNARY[name](self._atom())
        self.expect("(")
        first = self.sum()
        self.expect(",")
        second = self.sum()
        self.expect(")")
        return _BINARY[name](first, second)

    def _factor_follows(self) -> bool:
        """Whether an unwritten product goes on. It never does with a number, as in "1 2"."""
        text = self._rest[-1].text
        return text == "(" or text in CONSTANTS or text in FUNCTIONS or text in ROOTS

    def _refuse_glued(self, part: str) -> None:
        if not self._rest[-1].apart and self._rest[-1].text not in ("(", "\u00b0"):
            raise InputError(f"it is unclear where the {part} ends; add parentheses")

    def _take(self, text: str) -> bool:
        return self._rest[-1].text == text and bool(self._rest.pop())

    def _stuck(self) -> InputError:
        text = self._rest[-1].text
        return InputError(f"{text[:20]!r} is out of place" if text else "it ends too soon")

    @contextlib.contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise InputError("it is nested too deeply")
        yield
        self._depth -= 1
