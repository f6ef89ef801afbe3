"""Evaluating a formula such as exp(i*pi/4), by recursive descent. Nothing reaches `eval`.

Where notations disagree, as on 1/2i and 2^3^2, the formula is refused. An error gives only the
reason, because it is the caller that knows the place in the file.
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
#: LaTeX's functions of two arguments, which follow each other without a comma.
_LATEX_BINARY = {"frac": _BINARY["rational"], "radical": lambda degree, x: _root(x, degree)}
#: Functions that only change how a value is held or shown. S and N must be in upper case.
_WRAPPERS = re.compile(
    r"(?-i:[SN])|(?:\w+\.)*(?:sym|integer|(?:as)?array|(?:as_)?tensor|operator|(?:state)?vector"
    r"|(?:immutable|mutable)?(?:dense)?matrix(?:form)?)",
    re.IGNORECASE,
)
#: The keyword arguments of those wrappers that leave the entries unchanged.
_KEYWORDS = re.compile(r"dtype|shape|device|copy|requires_grad|grad_fn|weak_type|(\w+put_)?dims")
#: The types that NumPy 2 prints around a scalar, as in np.float64(1.0).
_SCALAR_TYPE = re.compile(
    r"(?:np|numpy)\.(?:(?P<whole>u?int(?:8|16|32|64)|u?longlong)"
    r"|(?P<real>float(?:16|32|64|96|128)|longdouble)|complex(?:64|128|192|256)|clongdouble)"
)
_MAX_NESTING = 30


class _ScaledMatrix:
    """The stand-in for a matrix in a formula. Anything but scaling it raises `TypeError`."""

    def __init__(self, factor: complex) -> None:
        self.factor = _finite(complex(factor))

    def __mul__(self, other: complex) -> "_ScaledMatrix":
        return _ScaledMatrix(self.factor * complex(other))

    def __truediv__(self, other: complex) -> "_ScaledMatrix":
        return _ScaledMatrix(self.factor / complex(other))

    __rmul__ = __mul__


def evaluate(formula: str | list[Token]) -> complex:
    """Return the value of a formula, or raise `InputError` with the reason why it has none.

    >>> [evaluate(text) for text in ("(1 + 2i)/4", "-2^-2", "Sqrt[-9]", "2 I Cos(0)")]
    [(0.25+0.5j), (-0.25+0j), 3j, 2j]
    """
    return complex(_value([*tokenize(formula)] if isinstance(formula, str) else formula))


def factor_around(before: list[Token], after: list[Token]) -> complex:
    """Return the number by which the formula before and after a matrix multiplies it."""
    try:
        return complex(_value([*before, Token("matrix", "[...]", " "), *after]).factor)
    except TypeError:
        raise InputError("only a factor may stand outside the brackets") from None


def is_function(token: Token) -> bool:
    """Return whether a token names a mathematical function or one of NumPy's scalar types."""
    if token.name in _UNARY or token.name in _BINARY or token.name in _LATEX_BINARY:
        return True
    return bool(_SCALAR_TYPE.fullmatch(token.text))


def _value(tokens: list[Token]) -> Any:
    try:
        return _FormulaParser(tokens).whole()
    except ZeroDivisionError:
        raise InputError("it divides by zero") from None
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError("its value is too large") from None


def _as_scalar(scalar_type: re.Match[str], value: complex) -> complex:
    """Return the value unchanged, or refuse it if NumPy would drop a part to fit the type."""
    is_real = scalar_type["whole"] or scalar_type["real"]
    if (is_real and value.imag) or (scalar_type["whole"] and value.real % 1):
        raise InputError(f"{scalar_type[0]} cannot hold this value")
    return value


def _finite(value: Any) -> Any:
    """Return the value as a complex number, or raise `OverflowError` if it is not finite.

    Adding zero turns -0.0 into 0.0, which keeps roots on their principal branch.
    """
    if isinstance(value, _ScaledMatrix):
        return value
    if not cmath.isfinite(value):
        raise OverflowError
    return value + 0j


class _FormulaParser:
    """Evaluates tokens as it parses them. Each rule's method consumes it and returns its value.

    sum     = product (("+" | "-") product)*
    product = signed power (("*" | "/") signed power | power)*
    power   = atom ["^" signed atom]
    atom    = number | constant | matrix | call | "(" sum ")" | radical sign, signed atom
    """

    def __init__(self, tokens: list[Token]) -> None:
        # The unread tokens, the next one last. Three empty tokens mark the end for looking ahead.
        self._rest = [Token("", "")] * 3 + tokens[::-1]
        self._depth = 0
        self._spreadsheet = self._take("=")  # A spreadsheet's formula starts with "=".

    def whole(self) -> Any:
        """Return the value of the whole formula, which must use up every token."""
        value = self._sum()
        while self._take("//"):  # Mathematica's way to apply a function
            if not _WRAPPERS.fullmatch(self._rest[-1].text):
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
        value = self._signed(self._power)
        after_division = False
        while True:
            is_division = self._take("/")
            if is_division:
                value = value / self._signed(self._power)
            elif self._take("*"):
                value = value * self._signed(self._power)
            elif self._factor_follows():
                if after_division:
                    self._refuse_adjacent_factor("divisor")
                value = value * self._power(1)
            else:
                return value
            value = _finite(value)
            after_division = is_division

    def _signed(self, operand: Callable[[int], Any]) -> Any:
        """Consume any signs, and return the operand after them, which applies the sign itself."""
        sign = 1
        while self._next in ("+", "-"):
            sign *= -1 if self._rest.pop().symbol == "-" else 1
        return _finite(operand(sign))

    def _power(self, sign: int) -> Any:
        after, unit, size = self._rest[-3:]
        value = self._atom()
        # In 2i^2 the base may be i or 2i.
        if size.symbol == "number" and unit.value == 1j and not unit.gap and after.symbol == "^":
            if value != 1 and (unit.text, after.text) != ("j", "**"):  # Python's 2j is a number.
                raise InputError("it is unclear where the base begins; add parentheses")
            value *= self._atom()
        if not self._take("^"):
            return sign * value
        enclosed = self._next == "("
        exponent = self._signed(self._atom)
        if self._next == "^":
            raise InputError("it is a tower of powers")
        if not enclosed and self._factor_follows():
            self._refuse_adjacent_factor("exponent")
        if self._spreadsheet and sign < 0 and exponent.real % 2 != 1:
            raise InputError("a spreadsheet takes the sign before the power; add parentheses")
        return sign * _finite(value**exponent)

    def _atom(self, sign: int = 1) -> Any:
        with self._deeper():
            if self._next not in ("number", "constant", "name", "matrix", "(", *ROOTS):
                raise self._syntax_error()
            token = self._rest.pop()
            value: Any = _ScaledMatrix(1) if token.symbol == "matrix" else token.value
            if token.symbol == "(":
                value = self._sum()
                self._expect(")")
            elif token.symbol in ROOTS:
                inner, degree = self._signed(self._atom), ROOTS[token.symbol]
                value = cmath.sqrt(inner) if degree == 2 else _root(complex(inner), degree)
            elif value is None:
                value = self._call(token)
            elif token.name == "pi" and [each.text for each in self._rest[-2:]] == [")", "("]:
                del self._rest[-2:]  # A spreadsheet writes PI().
            return _finite(sign * value)

    def _call(self, token: Token) -> Any:
        """Consume the arguments of the function that `token` names, and return its value."""
        name = token.name
        is_wrapper = _WRAPPERS.fullmatch(token.text)
        if not is_wrapper and not is_function(token):
            raise InputError(f"the name {token.text[:20]} is unknown")
        if name in _LATEX_BINARY:
            return _LATEX_BINARY[name](self._atom(), self._atom())
        if name in ("sin", "cos", "tan") and self._take("^"):
            with self._deeper():
                power = self._atom()
                if complex(power).real < 1:  # Such a power may mean the inverse function.
                    raise InputError(f"write a{name}(x) or {name}(x)^k")
                return self._call(token) ** power
        if not self._take("("):
            raise InputError(f"{token.text[:20]} needs parentheses")
        value = self._sum()
        if is_wrapper:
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
        """Return whether an implicit product goes on. It never does with a number, as in "1 2"."""
        return self._next in ("(", "constant", "name", "matrix", *ROOTS)

    def _refuse_adjacent_factor(self, part: str) -> None:
        """Refuse a factor that touches a divisor or an exponent, as i does in 1/2i."""
        if not self._rest[-1].gap and self._next != "(" and self._rest[-1].text != "\u00b0":
            raise InputError(f"it is unclear where the {part} ends; add parentheses")

    def _take(self, symbol: str) -> bool:
        """Consume the next token if it has this symbol, and return whether it had."""
        if self._next != symbol:
            return False
        self._rest.pop()
        return True

    def _expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._syntax_error()

    def _syntax_error(self) -> InputError:
        text = self._rest[-1].text
        return InputError(f"{text[:20]!r} is out of place" if text else "it ends too soon")

    @contextlib.contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > _MAX_NESTING:
            raise InputError("it is nested too deeply")
        yield
        self._depth -= 1
