import io

import numpy as np
import pytest
from helpers import error, haar
from hypothesis import given, settings
from hypothesis import strategies as st

from hhcore import InputError, synthesize
from hhcore.cli.reading.read import read_matrix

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
        ("about 0.6,0.8\n0.8,-0.6", "line 1: 'about 0.6' is not a number"),
        ("#DIV/0!,0.8\n0.8,-0.6", "line 1: '#DIV/0!' is not a number"),
        ("0.6,0.8\n0.8,(0.6)", "line 2: '.0.6.' is not a number"),
        ("l,0\n0,1", "line 1: 'l' is not a number"),
        ("1,0,0,0\n0,,0,0\n0,0,1,0\n0,0,0,1", "line 2: a cell is empty"),
        ("[[1, 0],\n [0, 1", "line 2: the brackets do not match"),
        ("[0 1; 1i 0]'", "line 1: .* is out of place"),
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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[0.6; 0.8i], [0.8; -0.6i]]", "line 1: these may be columns"),
        ("[[0.6, 0.8] [-0.8, 0.6]]", "line 1: these may be columns"),
        ("[[0, 1], [1, 0]]\n[[1, 0], [0, 1]]", "line 2: a second matrix"),
        ("m = {{0, 1}, {I, 0}} // Transpose;", "// Transpose is not understood"),
        ("{{0, 1}, {I, 0}} // N // dagger", "// dagger is not understood"),
        ("{{0, 1}, {I, 0}}\n// Conjugate", "// Conjugate is not understood"),
        ("[[0, 1], [1, 0]] // 2", "// 2 is not understood"),
        ("RotationMatrix[{0.28, 0.96}]", "RotationMatrix is unknown"),
        ("np.array([[0, 1], [1j, 0]], transposed=True)", "'transposed' is out of place"),
        ("0.28,#REF!\n0.96,#REF!", r"line 1: '#REF!' .* row 1, column 2"),
        ("#WERT! 0.28\n#WERT! 0.96", r"line 1: '#WERT!.* row 1, column 1"),
        ("0.28,=-A2\n0.96,=A1", r"line 1: '=-A2' .* row 1, column 2"),
        ("0.28,-sinh(2)\n0.96,cosh(2)", "sinh is unknown .matrix row 1, column 2"),
        ("0.28,a\n0.96,b", "line 1: 'a' is not a number"),
        ("|1> 0.28\n|0> 0.96", r"line 1: '\|1>' is not a number"),
        ("exp(i*t)\n0 1\n1 0", "line 1: .* t is unknown"),
        ("exp(i*t)\n[0 1; 1 0]", "line 1: .* t is unknown"),
        ("-1\n[0 1; 1 0]", "line 1: there are numbers outside"),
        ("j = exp(2i*pi/3)\n[1 0; 0 j]", "line 1"),
        ("1,0\n0,=-1^2", "line 2: .* a spreadsheet takes the sign before the power"),
        ("[1 0; 0 4*0.5i^2]", "where the base begins"),
        (r"\begin{pmatrix} 1 & 0 \\ 0 & e^{i/3 \sqrt{2}} \end{pmatrix}", "where the divisor ends"),
        (r"\begin{pmatrix} 0 & 1 \\ i & 0 \end{pmatrix}^\dagger", "dagger is unknown"),
        ("1,0\n0,100 %", "line 2: '100 %' is not a number"),
        ("0,\n1,0", r"line 1: a cell is empty; write 0 for zero \(matrix row 1, column 2\)"),
        ("0.28,\n0.96,", r"line 1: a cell is empty.* row 1, column 2"),
        (",0.28\n,0.96", r"line 1: a cell is empty.* row 1, column 1"),
        ("title\n0,1\nNaN,0", r"line 3: 'NaN' .* \(matrix row 2, column 1\)"),
        ("0,1\n1e999,0", r"line 2: '1e999' .* \(matrix row 2, column 1\)"),
        ("[[0, 1], [NaN, 0]]", r"'NaN' .* \(matrix row 2, column 1\)"),
        ('{"u": [[0, 1], [1, 0]], "u": [[1, 0], [0, 1]]}', "same key twice"),
    ],
    ids=lambda value: value[:30],
)
def test_what_could_be_mathematics_is_never_dropped(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_an_imaginary_literal_is_one_number_as_in_python():
    assert read("[[1, 0], [0, 4 * 0.5j**2]]").tolist() == [[1, 0], [0, 4 * 0.5j**2]]


def test_what_is_skipped_is_listed():
    text = "My gate\n,0,1\nup,0.6,-0.8\ndown,0.8,0.6\nTotal,1.4,-0.2"
    assert error(read_matrix(io.BytesIO(text.encode()), skipped=(skipped := [])), R) == 0
    assert skipped == [
        "line 1 ('My gate')",
        "line 2 ('0 1')",
        "a column ('up, down')",
        "line 5 ('Total 1.4 -0.2')",
    ]


JUNK = [
    *("#REF!", "#N/A", "#NAME?", "####", "=A{}", "=-B{}", "NaN", "inf", "NA", "null", "TRUE"),
    *("?", "...", "x", "oops", "Err:502", "sind(5{})", "-x{}", "2*a{}", "0.{}x", "O.{}"),
    *("2024-01-0{}", "{}0%", "exp(i*t{})", "{}/0", "1e999", "f[{}.5]", "n/a", "$0.{}", "~0.{}"),
]
GOOD = [R, X, U, STATE, np.eye(2), haar(2), np.eye(4)[:, :2], np.eye(4)[:, 1:2], np.eye(4)[::-1]]
LAYOUTS = [
    ("", ",", "\n", ""),
    ("", ";", "\n", ""),
    ("", "\t", "\n", ""),
    ("", " ", "\n", ""),
    ("A gate\n", ",", "\n", ""),
    ("| ", " | ", " |\n| ", " |"),
    ("U = [", " ", "; ", "];"),
    ("[[", ", ", "],\n [", "]]"),
    ("{{", ", ", "}, {", "}}"),
    ("\\begin{pmatrix}", " & ", " \\\\\n", "\\end{pmatrix}"),
]


def damaged(matrix, layout, dress, part, place, junk):
    """The text of a matrix, and that text with junk in a cell, a row or a column."""
    start, between, below, end = layout
    cells = [[f"{z:.17g}" if z.imag else f"{z.real:.17g}" for z in row] for row in matrix + 0j]
    if not end and dress:
        names = [f"r{k}" if dress == "labels" else str(k) for k in range(len(cells))]
        cells = [[name, *row] for name, row in zip(names, cells, strict=True)]
        cells.insert(0, ["row", *(f"c{k}" for k in range(matrix.shape[1]))])
    table = np.array(cells, dtype=object)
    texts = [start + below.join(map(between.join, table)) + end]
    row, column = place[0] % table.shape[0], place[1] % table.shape[1]
    where = {"cell": np.s_[row : row + 1, column], "row": np.s_[row], "column": np.s_[:, column]}
    table[where[part]] = [junk.format(k + 3) for k in range(len(table[where[part]]))]
    return [*texts, start + below.join(map(between.join, table)) + end]


@settings(max_examples=300)
@given(
    st.sampled_from(GOOD),
    st.sampled_from(LAYOUTS),
    st.sampled_from([None, "labels", "index"]),
    st.sampled_from(["cell", "row", "column"]),
    st.tuples(st.integers(0, 4), st.integers(0, 4)),
    st.sampled_from(JUNK),
)
def test_damage_gives_a_refusal_or_the_same_matrix(matrix, layout, dress, part, place, junk):
    good, bad = damaged(matrix, layout, dress, part, place, junk)
    assert error(read(good), matrix) < 1e-15
    try:
        found = read(bad)
        synthesize(found)
    except InputError:
        return
    assert found.shape == matrix.shape
    assert error(found, matrix) < 1e-15
