"""The grammar of a formula such as exp(i*pi/4), by recursive descent. Nothing reaches `eval`.

Where notations disagree, as on 1/2i and 2^3^2, the formula is refused. Errors give the reason
alone; the caller knows the place.
"""

import cmath
import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any

from hhcore.cli.reading.tokens import ROOTS, Token, tokenize
from hhcore.runtime.errors import InputError


def _root(x: complex, degree: complex) -> complex:
    if not x.imag and x.real < 0 and degree.real % 2 == 1:
        raise InputError("notations differ on this root; write it as a power")
    return x ** (1 / degree)


_UNARY: dict[str, Callable[[complex], complex]] = {
    **{name: getattr(cmath, name) for name in ("sqrt", "exp", "sin", "cos", "tan")},
    **{a + f: getattr(cmath, "a" + f) for a in ("a", "arc") for f in ("sin", "cos", "tan")},
    **dict.fromkeys(("cbrt", "cuberoot"), lambda x: _root(x, 3)),
    **dict.fromkeys(("conj", "conjugate"), lambda x: complex(x).conjugate()),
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
#: Functions that only change how a value is held or shown. S and N count as capitals alone.
_KEEPING = re.compile(
    r"(?-i:[SN])|(?:\w+\.)*(?:sym|integer|(?:as)?array|(?:as_)?tensor|operator|(?:state)?vector"
    r"|(?:immutable|mutable)?(?:dense)?matrix(?:form)?)",
    re.IGNORECASE,
)
#: Their arguments that leave the entries alone.
_KEYWORDS = re.compile(r"dtype|shape|device|copy|requires_grad|grad_fn|weak_type|(\w+put_)?dims")
#: The types that NumPy 2 prints around a scalar, as in np.float64(1.0).
_SCALAR_TYPE = re.compile(
    r"(?:np|numpy)\.(?:(?P<whole>u?int(?:8|16|32|64)|u?longlong)"
    r"|(?P<real>float(?:16|32|64|96|128)|longdouble)|complex(?:64|128|192|256)|clongdouble)"
)
_DEEPEST = 30


class _Matrix:
    """The matrix within a formula. It can be scaled, and all else raises `TypeError`."""

    def __init__(self, factor: complex) -> None:
        self.factor = _finite(complex(factor))

    def __mul__(self, other: complex) -> "_Matrix":
        return _Matrix(self.factor * complex(other))

    def __truediv__(self, other: complex) -> "_Matrix":
        return _Matrix(self.factor / complex(other))

    __rmul__ = __mul__


def evaluate(formula: str | list[Token]) -> complex:
    """
    >>> [evaluate(text) for text in ("(1 + 2i)/4", "-2^-2", "Sqrt[-9]", "2 I Cos(0)")]
    [(0.25+0.5j), (-0.25+0j), 3j, 2j]
    """
    return complex(_value([*tokenize(formula)] if isinstance(formula, str) else formula))


def factor_around(before: list[Token], after: list[Token]) -> complex:
    """The number by which the formula on both sides of a matrix multiplies it."""
    try:
        return complex(_value([*before, Token("matrix", "[...]", " "), *after]).factor)
    except TypeError:
        raise InputError("only a factor may stand outside the brackets") from None


def is_known(token: Token) -> bool:
    """Whether a name is that of a function."""
    is_function = token.name in _UNARY or token.name in _BINARY or token.name in _PAIRED
    return is_function or bool(_SCALAR_TYPE.fullmatch(token.text))


def _value(tokens: list[Token]) -> Any:
    try:
        return _Parser(tokens).whole()
    except ZeroDivisionError:
        raise InputError("it divides by zero") from None
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError("its value is too large") from None


def _as_scalar(scalar_type: re.Match[str], value: complex) -> complex:
    """The value itself. NumPy would drop the part of it that the type cannot hold."""
    is_real = scalar_type["whole"] or scalar_type["real"]
    if (is_real and value.imag) or (scalar_type["whole"] and value.real % 1):
        raise InputError(f"{scalar_type[0]} cannot hold this value")
    return value


def _finite(value: Any) -> Any:
    """Adding zero turns -0.0 into 0.0, which keeps roots on their principal branch."""
    if isinstance(value, _Matrix):
        return value
    if not cmath.isfinite(value):
        raise OverflowError
    return value + 0j


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self._rest = [Token("", "")] * 3 + tokens[::-1]
        self._depth = 0
        self._spreadsheet = self._take("=")

    def whole(self) -> Any:
        value = self._sum()
        while self._take("//"):  # Mathematica's way to apply a function
            if not _KEEPING.fullmatch(self._rest[-1].text):
                raise InputError(f"// {self._rest[-1].text[:20]} is not understood")
            self._rest.pop()
        self._expect("")
        return value

    def _sum(self) -> Any:
        value = self._product()
        while self._next in ("+", "-"):
            sign = -1 if self._rest.pop().symbol == "-" else 1
            value = _finite(value + sign * self._product())
        return value

    def _product(self) -> Any:
        value, divided = self._signed(self._power), False
        while True:
            if self._take("*"):
                value, divided = value * self._signed(self._power), False
            elif self._take("/"):
                value, divided = value / self._signed(self._power), True
            elif self._factor_follows():
                if divided:
                    self._refuse_glued("divisor")
                value, divided = value * self._power(1), False
            else:
                return value
            value = _finite(value)

    def _signed(self, operand: Callable[[int], Any]) -> Any:
        sign = 1
        while self._next in ("+", "-"):
            sign *= -1 if self._rest.pop().symbol == "-" else 1
        return _finite(operand(sign))

    def _power(self, sign: int) -> Any:
        after, unit, size = self._rest[-3:]
        value = self._atom()
        if size.symbol == "number" and unit.value == 1j and not unit.gap and after.symbol == "^":
            if value != 1 and (unit.text, after.text) != ("j", "**"):  # Python's is one number.
                raise InputError("it is unclear where the base begins; add parentheses")
            value *= self._atom()
        if not self._take("^"):
            return sign * value
        enclosed = self._next == "("
        exponent = self._signed(self._atom)
        if self._next == "^":
            raise InputError("it is a tower of powers")
        if not enclosed and self._factor_follows():
            self._refuse_glued("exponent")
        if self._spreadsheet and sign < 0 and exponent.real % 2 != 1:
            raise InputError("a spreadsheet takes the sign before the power; add parentheses")
        return sign * _finite(value**exponent)

    def _atom(self, sign: int = 1) -> Any:
        with self._deeper():
            if self._next not in ("number", "constant", "name", "matrix", "(", *ROOTS):
                raise self._stuck()
            token = self._rest.pop()
            value: Any = _Matrix(1) if token.symbol == "matrix" else token.value
            if token.symbol == "(":
                value = self._sum()
                self._expect(")")
            elif token.symbol in ROOTS:
                inner, degree = self._signed(self._atom), ROOTS[token.symbol]
                value = cmath.sqrt(inner) if degree == 2 else _root(complex(inner), degree)
            elif value is None:
                value = self._call(token)
            elif token.name == "pi" and [each.text for each in self._rest[-2:]] == [")", "("]:
                del self._rest[-2:]  # A spreadsheet's PI()
            return _finite(sign * value)

    def _call(self, token: Token) -> Any:
        name, keeping = token.name, _KEEPING.fullmatch(token.text)
        if not keeping and not is_known(token):
            raise InputError(f"the name {token.text[:20]} is unknown")
        if name in _PAIRED:
            return _PAIRED[name](self._atom(), self._atom())
        if name in ("sin", "cos", "tan") and self._take("^"):
            with self._deeper():
                power = self._atom()
                if complex(power).real < 1:  # It may mean the inverse.
                    raise InputError(f"write a{name}(x) or {name}(x)^k")
                return self._call(token) ** power
        if not self._take("("):
            raise InputError(f"{token.text[:20]} needs parentheses")
        value = self._sum()
        if keeping:
            self._skip_keywords()
        elif scalar_type := _SCALAR_TYPE.fullmatch(token.text):
            value = _as_scalar(scalar_type, complex(value))
        elif name in _UNARY:
            value = _UNARY[name](value)
        else:
            self._expect(",")
            value = _BINARY[name](complex(value), complex(self._sum()))
        self._expect(")")
        return value

    def _skip_keywords(self) -> None:
        while self._take(",") and _KEYWORDS.fullmatch(self._rest[-1].text):
            depth = 0
            while self._next and (depth or self._next not in (",", ")")):
                depth += {"(": 1, ")": -1}.get(self._rest.pop().symbol, 0)

    @property
    def _next(self) -> str:
        return self._rest[-1].symbol

    def _factor_follows(self) -> bool:
        """Whether an unwritten product goes on. It never does with a number, as in "1 2"."""
        return self._next in ("(", "constant", "name", "matrix", *ROOTS)

    def _refuse_glued(self, part: str) -> None:
        if not self._rest[-1].gap and self._next != "(" and self._rest[-1].text != "\u00b0":
            raise InputError(f"it is unclear where the {part} ends; add parentheses")

    def _take(self, symbol: str) -> bool:
        return self._next == symbol and bool(self._rest.pop())

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._stuck()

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
