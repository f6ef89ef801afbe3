import cmath
import contextlib
import io

import numpy as np
import pytest
import sympy
from helpers import error
from hypothesis import given, settings
from hypothesis import strategies as st

from hhcore import InputError
from hhcore.cli.reading.expressions import evaluate
from hhcore.cli.reading.read import read_matrix

H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
T = np.diag([1, np.exp(1j * np.pi / 4)])
Y = np.array([[0, -1j], [1j, 0]])
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
C, S = np.cos(np.pi / 8), np.sin(np.pi / 8)
R = np.array([[C, -S], [S, C]])
PLUS = H[:, :1]


def read(text):
    signs = {"~": "\u221a", "@": "\u03c0", "><": "\u00d7"}
    for stand_in, sign in signs.items():
        text = text.replace(stand_in, sign)
    return read_matrix(io.BytesIO(text.encode()))


FORMS = [
    (H, "1/sqrt(2),1/sqrt(2)\n1/sqrt(2),-1/sqrt(2)"),
    (T, "1 0\n0 exp(i*pi/4)"),
    (H, "{{1/Sqrt[2], 1/Sqrt[2]}, {1/Sqrt[2], -1/Sqrt[2]}}"),
    (H, "Matrix([[sqrt(2)/2, sqrt(2)/2], [sqrt(2)/2, -sqrt(2)/2]])"),
    # Textbooks
    (H, "1/~2  1/~2\n1/~2  \u22121/~2"),
    (H, "H = 1/~2 [1 1; 1 -1]"),
    (H, "(1/~2) >< [[1, 1], [1, -1]]"),
    (H, "~2/2\t~2 / 2\n~\u00bd\t-2\u207b\u00b9 ~2"),
    (H, "1/~2\n1  1\n1 -1"),
    (H, "Hadamard\n1/sqrt(2) *\n1, 1\n1, -1"),
    (H, "1/sqrt(2)\n[[1, 1],\n [1, -1]]"),
    (V, "1/2\n1+i 1-i\n1-i 1+i"),
    (V, "\u00bd[1+i 1-i; 1-i 1+i]"),
    (V, "(1+i)/2 (1-i)/2\n(1 - i) / 2  (1 + i) / 2"),
    (V, "1/2(1+i), 1/2(1-i)\n1/2 (1-i), 1/2 (1+i)"),
    (T, "pi/8 gate\n1 0\n0 e^(i@/4)"),
    (T, "Phase exp(i*pi/4)\n1, 0\n0, e^{i @/4}"),
    (T, "1 0\n0 cos(45\u00b0)+isin(45\u00b0)"),
    (T[::-1], "0 exp(i * pi / 4)\n1 0"),
    (Y, "i[0 -1; 1 0]"),
    (Y * T[1, 1], "exp(i*pi/4)\n0 -i\ni 0"),
    (Y, "-1 *\n[[0, 1j], [-1j, 0]]"),
    (H, r"H = \frac{1}{\sqrt{2}} \begin{pmatrix} 1 & 1 \\ 1 & -1 \end{pmatrix}"),
    (H, r"{\displaystyle H={\frac {1}{\sqrt {2}}}{\begin{bmatrix}1&1\\1&-1\end{bmatrix}}}"),
    (T, "$$\\left(\\begin{array}{cc}\n1 & 0 \\\\\n0 & e^{i\\pi/4} \\\\\n\\end{array}\\right)$$"),
    (PLUS, r"\begin{pmatrix} \frac1{\sqrt2} \\ \tfrac12 \sqrt 2 \end{pmatrix}"),
    # MATLAB
    (H, "H = 1/sqrt(2)*[1 1; 1 -1];"),
    (H, "H = [1 1\n     1 -1] ./ sqrt(2); % Hadamard"),
    (H, "H = 2^-0.5 * ...\n  [1 1; 1 -1];"),
    (H, "[2^(1/2)/2,  2^(1/2)/2]\n[2^(1/2)/2, -2^(1/2)/2]"),
    (T, "[1 0; 0 exp(1i*pi/4)]"),
    (R, "[cos(pi/8) -sin(pi/8); sin(pi/8) 1 - 2*sin(pi/16)^2]"),
    # Mathematica
    (H, "Out[3]= 1/Sqrt[2] {{1, 1}, {1, -1}}"),
    (H, "{{1, 1},\n {1, -1}}/Sqrt[2]//MatrixForm"),
    (H, "MatrixForm[{{1, 1}, {1, -(1)}}/Sqrt[2]]"),
    (T, "{{1, 0}, {0, E^((I \\[Pi])/4)}}"),
    (T, "{{1, 0}, {0, (-1)^(1/4)}}"),
    (V, "{{1/2 (1 + I), 1/2 - I/2}, {1/2 (1 - I), 1/2 + 1/2 I}}"),
    (R, "{{Cos[Pi/8], -Sin[Pi/8]}, {1/2 Sqrt[2 - Sqrt[2]], Cos[22.5 Degree]}}"),
    (PLUS, "{{1/2 Sqrt[2]}, {Power[2, Rational[-1, 2]]}}"),
    # Python
    (H, "import numpy as np\nh = np.array([[1, 1], [1, -1]], dtype=complex) / np.sqrt(2)"),
    (H, "sp.Matrix([\n[1, 1],\n[1, -1]])*2**Rational(-1, 2)"),
    (H, "(1 / math.sqrt(2)) * np.array(\n    [[1, 1], [1, -1]]\n)"),
    (T, '[["1", "0"], ["0", "exp(I*pi/4)"]]'),
    # Tables
    (H, ',a,b\nx,"=1/SQRT(2)","=COS(PI()/4)"\ny,0.7071067811865476,"-root(1/4, 4)"'),
    (H, "1/sqrt(2) 0.7071067811865476\n1/sqrt(2) -0.7071067811865476"),
    (H, "sqrt(0,5);sqrt(0,5)\nsqrt(0,5);-sqrt(0,5)"),
    (H, "| a | b |\n|---|---|\n| 1/sqrt(2) | 1 / sqrt(2) |\n| 1/sqrt(2) | -1/sqrt(2) |"),
    (PLUS, "1/sqrt(2)\n1/sqrt(2)"),
    (PLUS, "pi/4 turn\nsqrt(sin^2(pi/4)), cos(pi/4)"),
    (PLUS, "[1; 1]/sqrt(2)"),
    # These only look like formulas.
    (Y, "2024-01-05\n0 -i\ni 0"),
    (Y, "phase = exp(i*pi/4)\n[0 -i; i 0]"),
    (Y, "sqrt(2)\nY = [0 -i; i 0]"),
    (Y, "pi/8\n0 -i\ni 0"),
    (Y, "2><2\n0 -i\ni 0"),
    (Y, "sqrt(Y^2)\n0 -i\ni 0"),
    (Y, "Qubits [0, 1], angle in [0, 2pi)\n0 -i\ni 0"),
    (Y, "*** Y ***\n[[0, -1j], [1j, 0]]"),
    (Y, "d,0,-i\ne,i,0"),
    (Y[:, :1], "2024/01/05\n0\ni"),
    (Y[:, :1], "sqrt(p)\n0\ni"),
]


@pytest.mark.parametrize(("expected", "text"), FORMS, ids=range(len(FORMS)))
def test_forms(expected, text):
    assert error(read(text), expected) < 1e-15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0\n0 exp(i*theta)", r"line 2: .* theta is unknown \(matrix row 2, column 2\)"),
        ("{{1, 0}, {Foo[2], 1}}", r"line 1: .* Foo is unknown \(matrix row 2, column 1\)"),
        ("cos(t) -sin(t)\nsin(t) cos(t)", "line 1: .* t is unknown"),
        ("cos(t) -sin(t)\n0.6 0.8", "line 1: .* t is unknown"),
        ("1/sqrt(2) 0.7071\n1/sqr(2) -0.7071", "line 2: .* sqr is unknown"),
        ("exp(i*t)\n0", "line 1: .* t is unknown"),
        ("1 0\n0 1/(2-2)", "line 2: .* divides by zero"),
        ("1/0 * [1 0; 0 1]", "line 1: .* divides by zero"),
        ("phase *\n[1 0; 0 1]", "line 1: .* phase is unknown"),
        ("[1 0;\n0 1]/k", "line 2: .* k is unknown"),
        ("1 0\n0 9**9**9**9", "line 2: .* tower of powers"),
        ("1 0\n0 9^(9^(9^9))", "line 2: .* too large"),
        ("1 0\n0 " + "(" * 40 + "i*i" + ")" * 40, "line 2: .* nested too deeply"),
        ("1 0\n0 " + "sqrt(" * 50_000, "line 2: .* nested too deeply"),
        ("1 0\n0 " + "~" * 900 + "1", "line 2: .* nested too deeply"),
        ("1 0\n0 e^i@/4", "line 2: .* where the exponent ends"),
        ("1 0\n0 1/2i", "line 2: .* where the divisor ends"),
        ("1 0\n0 cbrt(-1)", "line 2: .* write it as a power"),
        ("1 0\n0 exp(i", "line 2: .* ends too soon"),
        ("1,0\n0,cos pi/2", "line 2: .* needs parentheses"),
        ("exp(i*[1 0; 0 1])", "line 1: only a factor"),
        ("[1 0; 0 1] + 1", "line 1: only a factor"),
        ("Matrix([[0, 1], [I, 0]]).T", "line 1: '.' is out of place"),
        ("{{0, 1}, {I, 0}} // Transpose", "line 1: // Transpose is not understood"),
        ("Conjugate[{{0, 1}, {I, 0}}]", "line 1: only a factor"),
        ("diag([1, i])", "line 1: .* diag is unknown"),
        ("[0 1; 1 0] * [1 0; 0 i]", "line 1: this is not part of a row"),
        ("1 0\n0 __import__('os').system('true')", "line 2"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named_with_their_place(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert "\n" not in str(refusal.value)
    assert len(str(refusal.value)) < 200


def branches(inner):
    return st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a - b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / b, inner, LEAVES),
        st.builds(lambda a, k: a ** sympy.Rational(k, 4), LEAVES, st.integers(-8, 8)),
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.sin, sympy.cos]), REALS),
        st.builds(lambda a, b: sympy.exp(sympy.I * a / b), REALS, REALS),
    )


REALS = st.sampled_from([*map(sympy.S, (1, 2, 3, -1, -5, "2/7")), sympy.pi, sympy.E])
LEAVES = st.one_of(REALS, st.sampled_from([sympy.I, 1 + sympy.I]))
PRINTERS = str, sympy.octave_code, sympy.mathematica_code, sympy.latex


@settings(max_examples=100)
@given(st.lists(st.recursive(LEAVES, branches, max_leaves=6), min_size=2, max_size=2))
def test_what_sympy_prints_in_four_notations_has_sympys_value(entries):
    matrix = sympy.Matrix([entries, entries[::-1]])
    for printer in PRINTERS:
        np.testing.assert_allclose(read(printer(matrix)), np.array(matrix, complex), 1e-12, 1e-12)


WORDS = [*"0129.+-*/^(),` ieI", "**", "sqrt", "exp", "tan", "root", "frac", "pi", "1e308", "\u221a"]


@given(st.one_of(st.lists(st.sampled_from(WORDS), max_size=12).map("".join), st.text()))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        value = evaluate(text)
    except InputError:
        return
    assert cmath.isfinite(value)


@given(st.sampled_from(FORMS), st.integers(0, 200), st.integers(0, 3), st.sampled_from(WORDS))
def test_a_damaged_form_gives_a_matrix_or_a_refusal(form, at, cut, piece):
    at %= len(form[1])
    with contextlib.suppress(InputError):
        assert read(form[1][:at] + piece + form[1][at + cut :]).dtype.kind in "fc"


@pytest.mark.parametrize("module", ["np.", "numpy."])
@pytest.mark.parametrize(
    "matrix",
    [
        R,
        R.astype(np.float32),
        V,
        Y.astype(np.complex64),
        np.eye(2, dtype=np.uint8),
        -np.eye(4, dtype=int),
    ],
    ids=lambda matrix: matrix.dtype.name,
)
def test_numpys_scalars(matrix, module):
    rows = [list(row) for row in matrix]
    lines = ["\n".join(mark.join(map(repr, row)) for row in rows) for mark in (",", " ", "\t")]
    for text in repr(rows), *lines:
        assert error(read(text.replace("np.", module)), matrix) < np.finfo(np.float32).eps
    column = "\n".join(map(repr, matrix[:, 0]))
    assert error(read(column.replace("np.", module)), matrix[:, :1]) < np.finfo(np.float32).eps


@pytest.mark.parametrize(
    "entry", ["np.float64(1j)", "np.int32(0.5)", "np.float64(nan)", "np.True_"]
)
def test_scalars_that_are_no_such_number(entry):
    with pytest.raises(InputError, match="row 2, column 2"):
        read(f"[[1, 0], [0, {entry}]]")
