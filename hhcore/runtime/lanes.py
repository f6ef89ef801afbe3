"""SIMD arithmetic for kernels, with one number in each lane of a vector register.

LLVM vectorises a loop only if it can prove, or cheaply test, that the arrays in it do not overlap.
Our loops have too many arrays for that, and are often short. So a `lanewise` function is traced: it
is called once with symbolic numbers, which emit a vector instruction for each operation. That also
compiles several times faster than Numba's own reading of the function.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from hhcore.runtime.arrays import Real
from hhcore.runtime.compiled import intrinsic, pointer

#: A real or complex number in each lane.
Lanes: TypeAlias = Any
#: The two entries of a column, in each lane.
Column: TypeAlias = tuple[Lanes, Lanes]
#: A `pointer` to the first of two rows, and the distance to the second.
Rows: TypeAlias = tuple[Any, int]

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
#: This many terms of the arctangent's series give double precision up to tan(pi / 8).
_ARCTAN_TERMS = 21
#: An array with fewer numbers is not worth aligning.
_LEAST_ALIGNED_SIZE = 4096


def lanewise(*widths: int) -> Callable[[Callable[..., tuple[Column, ...]]], Any]:
    """Turn a function of columns into a loop for kernels, `widths[0]` columns at a time.

    The call `f(planes, count, (i, j, z))` takes a C-ordered array of two rows, real or complex, or
    a `pointer` to the first row and the distance to the second. For each k below `count` it does

        planes[:, i + k], planes[:, j + k] = f(planes[:, i + k], planes[:, j + k], z)

    So an integer starts a stretch of columns, and a complex number is passed on. Stretches must not
    overlap, and nothing checks their bounds. The function cannot branch, but has `where`. The
    columns that are left over go in the further `widths`, and then one by one.
    """

    def decorate(function: Callable[..., tuple[Column, ...]]) -> Any:
        def typed(_: Any, planes: Any, count: Any, arguments: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
                if isinstance(planes, types.Array):
                    array = context.make_array(planes)(context, builder, values[0])
                    rows = [array.data, builder.extract_value(array.shape, 1)]
                else:
                    rows = cgutils.unpack_tuple(builder, values[0])
                given = cgutils.unpack_tuple(builder, values[2])
                start, stop = values[1].type(0), values[1]
                for lanes in sorted({*widths, 1}, reverse=True):
                    whole = builder.and_(stop, stop.type(-lanes))
                    with cgutils.for_range_slice(builder, start, whole, stop.type(lanes)) as (k, _):
                        _Step(builder, rows, lanes, k).run(function, given)
                    start = whole

            return types.none(planes, types.intp, arguments), generate

        typed.__name__ = function.__name__
        return intrinsic(functools.partial(_with_numpy, function))(typed)

    return decorate


def _with_numpy(
    function: Callable[..., tuple[Column, ...]], planes: Any, count: int, arguments: Any
) -> None:
    """Run a `lanewise` loop without the compiler, with each stretch of columns as one array."""
    data, distance = planes if isinstance(planes, tuple) else (pointer(planes, 0), planes.shape[1])
    starts = [each for each in arguments if not isinstance(each, complex)]
    places = [[start + row + np.arange(count) for row in (0, distance)] for start in starts]
    columns = [(data[upper], data[lower]) for upper, lower in places]
    with np.errstate(all="ignore"):  # `where` picks from what has been computed.
        results = function(*columns, *arguments[len(starts) :])
    for (upper, lower), column in zip(places, results, strict=True):
        data[upper], data[lower] = column


def aligned(*shape: int) -> Real:
    """Return an empty array. In a large one, no vector of 8 lanes straddles two cache lines."""
    if (size := math.prod(shape)) < _LEAST_ALIGNED_SIZE:
        return np.empty(shape)
    buffer = np.empty(size + 7)
    start = (-buffer.ctypes.data // 8) % 8  # The first double on a boundary of 64 bytes.
    return buffer[start : start + size].reshape(shape)


def sqrt(x: Lanes) -> Lanes:
    """Return the square root of the real number in each lane."""
    return np.sqrt(x) if isinstance(x, np.ndarray) else x.call("sqrt")


def where(condition: Lanes, yes: Lanes, no: Lanes) -> Lanes:
    """Return `yes` in the lanes where the condition holds, and `no` in the others."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, yes, no)
    step = condition.step
    if isinstance(yes, _Complex) or isinstance(no, _Complex):
        return _Complex(where(condition, yes.real, no.real), where(condition, yes.imag, no.imag))
    return _Real(step, step.builder.select(condition.value, step.of(yes), step.of(no)))


def argument(z: Lanes) -> Lanes:
    """Return the phase of a number of modulus near 1. It must lie in [-pi / 4, 3 pi / 4]."""
    is_steep = z.imag > z.real
    x, y = where(is_steep, z.imag, z.real), where(is_steep, -z.real, z.imag)
    t = y / (x + sqrt(x * x + y * y))  # The tangent of half the phase of x + iy.
    square, series = t * t, 0.0
    for k in range(_ARCTAN_TERMS, 0, -1):
        series = (series + (-1) ** k / (2 * k + 1)) * square
    # The cosine is the rounding error of the double pi / 2, which would bias every angle.
    small = 2 * t * series + where(is_steep, math.cos(math.pi / 2), 0)
    return where(is_steep, math.pi / 2, 0) + (2 * t + small)


class _Step:
    """Emits the instructions of one iteration of a loop, for `width` columns."""

    def __init__(self, builder: Any, rows: list[Any], width: int, offset: Any) -> None:
        self.builder, self.width, self._offset = builder, width, offset
        self._data, self._distance = rows
        self._parts = 1 if self._data.type.pointee == _DOUBLE else 2

    def run(self, function: Callable[..., tuple[Column, ...]], given: list[Any]) -> None:
        """Load the columns, trace the function on them, and store the entries that it changed."""
        places = [self._places(each) for each in given if isinstance(each.type, ir.IntType)]
        columns = [tuple(map(self._load, rows)) for rows in places]
        numbers = [self._spread(each) for each in given[len(places) :]]
        for rows, old, new in zip(places, columns, function(*columns, *numbers), strict=True):
            for place, before, after in zip(rows, old, new, strict=True):
                if after is not before:
                    self._store(place, after)

    def of(self, x: Any) -> Any:
        """Return the LLVM vector of a symbolic real number or of a constant."""
        if isinstance(x, _Real):
            return x.value
        return ir.Constant(ir.VectorType(_DOUBLE, self.width), [float(x)] * self.width)

    def _places(self, start: Any) -> list[Any]:
        """Return the addresses of a stretch of columns in the two rows."""
        builder, kind = self.builder, ir.VectorType(_DOUBLE, self._parts * self.width)
        first = builder.gep(self._data, [builder.add(start, self._offset)])
        second = builder.gep(first, [self._distance])
        return [builder.bitcast(row, kind.as_pointer()) for row in (first, second)]

    def _load(self, place: Any) -> Lanes:
        both = self.builder.load(place, align=8)
        if self._parts == 1:
            return _Real(self, both)
        return _Complex(*(_Real(self, self._pick(both, both, self._order(k))) for k in (0, 1)))

    def _store(self, place: Any, x: Lanes) -> None:
        value = self.of(x.real)
        if self._parts == 2:
            order = self._order(0) + self._order(1)
            value = self._pick(value, self.of(x.imag), [*map(order.index, range(len(order)))])
        self.builder.store(value, place, align=8)

    def _order(self, part: int) -> list[int]:
        """Return where each lane's real (`part` 0) or imaginary part is among the loaded doubles.

        Any order of the lanes would do. In this one no number leaves its 128-bit group, which makes
        the shuffle quick.
        """
        return [2 * (k // 2 + k % 2 * self.width // 2) + part for k in range(self.width)]

    def _spread(self, number: Any) -> Lanes:
        """Broadcast a complex number to all lanes."""
        parts = (
            self.builder.insert_element(self.of(0), part, _INDEX(0))
            for part in cgutils.unpack_tuple(self.builder, number, 2)
        )
        return _Complex(*(_Real(self, self._pick(x, x, [0] * self.width)) for x in parts))

    def _pick(self, first: Any, second: Any, order: list[int]) -> Any:
        mask = ir.Constant(ir.VectorType(_INDEX, len(order)), order)
        return self.builder.shuffle_vector(first, second, mask)


def _operator(name: str, reflected: bool = False) -> Callable[["_Real", Any], Lanes]:
    """Return the method of `_Real` for an operator. It folds away x * 0, x * 1 and x + 0."""

    def apply(self: "_Real", other: Any) -> Lanes:
        if isinstance(other, complex | _Complex):
            method = f"__r{name}__" if reflected else f"__{name}__"
            return getattr(_Complex(self, 0), method)(other)
        if name == "mul" and other in (0, 1):
            return self if other else 0
        if name == "add" and other == 0:
            return self
        operands = [self.value, self.step.of(other)]
        if reflected:
            operands.reverse()
        instruction = getattr(self.step.builder, f"f{name}")
        return _Real(self.step, instruction(*operands, flags=["contract"]))

    return apply


class _Real:
    """A symbolic real number in each lane. Arithmetic on it emits vector instructions."""

    imag = 0
    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", reflected=True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", reflected=True)

    def __init__(self, step: _Step, value: Any) -> None:
        self.step, self.value, self.real = step, value, self

    def __neg__(self) -> "_Real":
        return _Real(self.step, self.step.builder.fneg(self.value))

    def __gt__(self, other: Any) -> "_Real":
        return _Real(
            self.step, self.step.builder.fcmp_ordered(">", self.value, self.step.of(other))
        )

    def call(self, name: str) -> "_Real":
        builder, kind = self.step.builder, self.value.type
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind]), f"llvm.{name}.v{self.step.width}f64"
        )
        return _Real(self.step, builder.call(function, [self.value]))


class _Complex:
    """A symbolic complex number in each lane, whose parts are `_Real` or constants."""

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Any) -> "_Complex":
        return _Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Any) -> "_Complex":
        return _Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Any) -> "_Complex":
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return _Complex(a * c - b * d, a * d + b * c)

    __rmul__ = __mul__

    def __neg__(self) -> "_Complex":
        return _Complex(-self.real, -self.imag)

    def conjugate(self) -> "_Complex":
        return _Complex(self.real, -self.imag)
