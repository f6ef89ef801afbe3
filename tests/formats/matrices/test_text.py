import io

import numpy as np
import pytest
from helpers import error, haar
from hypothesis import given
from hypothesis import strategies as st

from hhcore import InputError
from hhcore.formats.matrices.read import read_matrix

U = np.array([[0.6, -0.8j], [0.48 + 0.64j, -0.48 + 0.36j]])
R = np.array([[0.6, -0.8], [0.8, 0.6]])
X = np.array([[0, 1], [1, 0]])
STATE = np.array([[0.6], [-0.8j]])
CSV = "0.6,-0.8j\n0.48+0.64j,-0.48+0.36j\n"


def read(text, encoding="utf-8"):
    return read_matrix(io.BytesIO(text.encode(encoding)))


FORMS = [
    (U, CSV),
    (U, "0.6 -0.8j\n0.48+0.64j -0.48+0.36j"),
    (U, "0.6, -0.8 j\n0.48 + 0.64 j, -0.48+ 0.36j"),
    (U, "U = [0.6 -0.8i; 0.48+0.64i, ...\n -0.48+0.36i];"),
    (U, "U = [0.6 -0.8*i\n 0.48 + 0.64*i -0.48 + 0.36*i]"),
    (U, "0.6 -0.8i; 0.48+0.64i -0.48+0.36i"),
    (U, "U =\n\n   0.6000 + 0.0000i   0.0000 - 0.8000i\n   0.4800 + 0.6400i  -0.4800 + 0.3600i\n"),
    (U, "  Column 1\n\n 0.6 + 0i\n 0.48 + 0.64i\n\n  Column 2\n\n 0 - 0.8i\n -0.48 + 0.36i\n"),
    (U, "{{3/5, -0.8*I}, {0.48 + 0.64 I,\n -4.8`*^-1 + 0.36`16.*I}}"),
    (U, "2\u00d72 Matrix{ComplexF64}:\n 0.6+0.0im 0.0-0.8im\n 0.48+0.64im -0.48+0.36im"),
    (U, "# name: U\n (0.6,0) (0,-0.8)\n (0.48,0.64) (-0.48,0.36)\n"),
    (U, "0,6;-0,8i\r\n0,48+0,64i;-0,48+0,36i\r\n"),
    (U, '"0,6","-0,8i"\n"0,48 + 0,64i","-0,48 + 0,36i"\n'),
    (U, "My gate, version 2\n\n,0,1\n0,0.6,-0.8j\n,,\n1,(0.48+0.64j),(-0.48+0.36j)\n,,\n"),
    (U, "row\tfirst column\tsecond\n|0>\t0.6\t\u22120.8j\n|1>\t0.48+0.64j\t-0.48+0.36j"),
    (U, "[[[0.6, 0], [0, -0.8]], [[0.48, 0.64], [-0.48, 0.36]]]"),
    (U, '{"name": "u", "matrix": [["0.6", "-0.8j"], [{"re": 0.48, "im": 0.64}, "-0.48+0.36i"]]}'),
    (U, '{"real": [[0.6, 0], [0.48, -0.48]], "imag": [[0, -0.8], [0.64, 0.36]]}'),
    (R, "0,6\t-0,8\n0,8\t0,6"),
    (R, "sep=;\na;b;\n0.6;-0.8;\n0.8;0.6;\n"),
    (R, "     0    1\n0  0.6 -0.8\n1  0.8  0.6"),
    (R, "     [,1] [,2]\n[1,]  0.6 -0.8\n[2,]  0.8  0.6"),
    (R, "| a | b |\n|---|---|\n| 0.6 | -0.8 |\n| 0.8 | 0.6 |"),
    (R, "name,a,b,note\nx,0.6,-0.8,fine\ny,0.8,0.6,fine\nTotal,1.4,-0.2,"),
    (R, "\uff10\uff0e\uff16,-0.8\n0.8,0.6"),
    (R, '```json\n// a turn\n{"u": [[0.6, -0.8], [0.8, 0.6]]}\n```'),
    (R, "a,0.6,-0.8\nb,0.8,0.6"),
    (R, "row 1,0.6,-0.8\nrow 2,0.8,0.6"),
    (R, "6.0D-01 -8.0D-01\r8.0D-01 6.0D-01\r"),
    (R, "tensor([[ 0.6, -0.8],\n        [ 0.8,  0.6]], dtype=torch.float64)"),
    (X, "0,1\n1,0"),
    (X, "0,1;1,0"),
    (X, "0;1\n1;0"),
    (X, "0,0;1,0\n1,0;0,0"),
    (X, "0,1\n0,1\n1,0"),
    (X, ",0,1\n0,0,1\n1,1,0"),
    (X, "[0, 1]\n[1, 0]"),
    (STATE, "0.6\n-0.8j"),
    (STATE, "0,6\n-0,8j"),
    (STATE, "[0.6; -0.8i]"),
    (STATE, "0.6, -0.8j"),
    (STATE, "amplitude\n0 0.6\n1 -0.8j"),
]


@pytest.mark.parametrize(("expected", "text"), FORMS)
def test_forms(expected, text):
    assert error(read(text), expected) < 1e-15


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert error(read("Unit\u00e4re Matrix\r\n" + CSV.replace("\n", "\r\n"), encoding), U) == 0


@pytest.mark.parametrize(
    "u", [haar(3), haar(3, real=True), np.eye(4)[::-1] * 1j, haar(4)[:, 0], haar(3)[:, :2]]
)
def test_what_numpy_saves_and_prints(u):
    texts = [str(u), repr(u), repr(u.astype(np.complex64)), str(u.tolist())]
    for options in {}, {"delimiter": ","}, {"delimiter": ";", "header": "u", "fmt": "%.9f"}:
        np.savetxt(file := io.StringIO(), u, **options)
        texts.append(file.getvalue())
    for text in texts:
        assert error(read(text), u.reshape(len(u), -1)) < 1e-7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no numbers"),
        ("just words", "line 1: 'just' is not a number"),
        ("1 0\n\n0 1 0", "line 3: this row has 3 entries, but line 1 has 2"),
        ("0.6,0.8\n0.8,-O.6", "line 2: '-O.6' is not a number"),
        ("0.6x,0.8\n0.8,-0.6", "line 1: '0.6x' is not a number"),
        ("about 0.6,0.8\n0.8,-0.6", "line 1: 'about' is not a number"),
        ("#DIV/0!,0.8\n0.8,-0.6", "line 1: '#DIV/0!' is not a number"),
        ("0.6,0.8\n0.8,(0.6)", "line 2: '.0.6.' is not a number"),
        ("l,0\n0,1", "line 1: 'l' is not a number"),
        ("1,0,0,0\n0,,0,0\n0,0,1,0\n0,0,0,1", "line 2: a cell is empty"),
        ("[[1, 0],\n [0, 1", "line 2: the brackets do not match"),
        ("[0 1; 1i 0]'", "line 1: this is not part of a row"),
        ("1 0\n[[0, 1], [1, 0]]", "line 1: there are numbers outside"),
        ("__import__('os').getcwd()", "line 1"),
        (str(np.eye(64)), "left out"),
        ("0.6 -0.8j", "line 1: this is ambiguous"),
        ('{"a": [[1]], "b": [[1]]}', "pick one of a, b with --key"),
        ('{"a": [[1, null]]}', "null in the JSON is not a number"),
        ('{"a": [[1,\n 0]}', "line 2: this is not valid JSON"),
        ("[[1, 0], [0]]", "row 1 has 1 entries"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_far_from_any_unitary_the_square_reading_is_taken():
    assert read("2 -1j\n3 -1j").tolist() == [[2, -1j], [3, -1j]]


PIECES = [
    *"0123456789.,;+-*/eijI()[]{}\"'|#%=: \t\n",
    *("sqrt(", "Sqrt[", "^", "pi", "\u221a", "\u00b2", "\\begin{pmatrix}", "\\frac", "&"),
    "0.6",
    "nan",
    "1e999",
    "...",
    "Column 1\n",
    '"re"',
]


@given(
    st.one_of(
        st.lists(st.sampled_from(PIECES), max_size=30).map("".join).map(str.encode), st.binary()
    )
)
def test_any_input_gives_a_matrix_or_an_input_error(data):
    try:
        matrix = read_matrix(io.BytesIO(data))
    except InputError:
        return
    assert matrix.dtype.kind in "fc"


@given(st.sampled_from(FORMS), st.integers(0, 200), st.integers(0, 3), st.sampled_from(PIECES))
def test_so_does_any_damaged_file(form, at, cut, piece):
    at %= len(form[1])
    try:
        matrix = read(form[1][:at] + piece + form[1][at + cut :])
    except InputError:
        return
    assert matrix.dtype.kind in "fc"
