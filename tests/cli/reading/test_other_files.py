import datetime
import gzip
import io
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import odfdo
import openpyxl
import pytest
import scipy.sparse
from helpers import error, haar

from hhcore import InputError
from hhcore.cli.reading.read import read_matrix

U = np.array([[0.6, -0.8j], [0.48 + 0.64j, -0.48 + 0.36j]])
CELLS = [[0.6, "-0.8i"], ["0,48+0,64i", "\u22120.48 + 0.36j"]]


def read(data, key=None):
    return read_matrix(io.BytesIO(data), key)


def xlsx(**sheets):
    book = openpyxl.Workbook()  # Its first sheet stays empty.
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(**sheets):
    document = odfdo.Document("spreadsheet")
    document.body.clear()
    for name, rows in sheets.items():
        table = odfdo.Table(name)
        table.set_values(rows)
        document.body.append(table)
    document.save(file := io.BytesIO())
    return file.getvalue()


def ods_of(rows):
    """`rows` are runs: a count, and pairs of a count and a number or None."""
    xml = ""
    for count, cells in rows:
        xml += f'<table:table-row table:number-rows-repeated="{count}">'
        for n, x in cells:
            value = "" if x is None else f'office:value-type="float" office:value="{x}"'
            xml += f'<table:table-cell table:number-columns-repeated="{n}" {value}/>'
        xml += "</table:table-row>"
    with zipfile.ZipFile(io.BytesIO(ods(a=[[1]]))) as old:
        members = {name: old.read(name) for name in old.namelist()}
    text = members["content.xml"].decode()
    members["content.xml"] = (
        text[: text.index("<table:table-row")] + xml + text[text.index("</table:table>") :]
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name, content in members.items():
            new.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("write", [xlsx, ods])
class TestSpreadsheets:
    def test_titles_labels_and_margins_are_left_out(self, write):
        labelled = [[None, name, *row] for name, row in zip("ab", CELLS, strict=True)]
        dressed = [["My gate"], [datetime.date(2024, 1, 5)], [], [None, None, 0, 1], *labelled]
        for rows in CELLS, dressed:
            assert error(read(write(notes=[["version", 2]], gate=rows)), U) == 0

    def test_comments_are_left_out_and_named(self, write):
        rows = [["# Exported: 2031-07-09 08:15"], ["#rows", 2], [], CELLS[0], ["# next"], CELLS[1]]
        skipped = []
        assert error(read_matrix(io.BytesIO(write(gate=rows)), skipped=skipped), U) == 0
        assert [text.split(" (")[0] for text in skipped] == ["row 1", "row 2", "row 5"]

    @pytest.mark.parametrize("row", [["#REF!", 0], ["####", 0], ["# one", 0, 1]])
    def test_a_row_of_the_matrix_is_never_a_comment(self, write, row):
        with pytest.raises(InputError, match="row 1"):
            read(write(gate=[row, [1, 0]]))

    @pytest.mark.parametrize("header", [["u1", "u2"], ["|0>", "|1>"]])
    def test_an_emptied_column_does_not_leave_an_isometry(self, write, header):
        with pytest.raises(InputError, match="numbers 2 columns, but only 1"):
            read(write(gate=[header, [0.28], [0.96]]))

    def test_numbers_keep_their_digits(self, write):
        u = haar(3, real=True)
        assert error(read(write(u=u.tolist())), u) < 1e-15

    def test_formulas(self, write):
        rows = [["=1/SQRT(2)", "1/\u221a2"], ["=COS(PI()/4)", "-1/Sqrt[2]"]]
        assert error(read(write(h=rows)), np.array([[1, 1], [1, -1]]) / np.sqrt(2)) < 1e-15

    def test_several_sheets_need_a_key(self, write):
        data = write(a=[[0, 1], [1, 0]], b=CELLS)
        assert error(read(data, "b"), U) == 0
        for key in None, "c":
            with pytest.raises(InputError, match=r"pick one of .*a, b with --key"):
                read(data, key)

    @pytest.mark.parametrize("cell", [None, True, datetime.date(2024, 1, 2), "#DIV/0!", "=A1"])
    def test_a_cell_that_is_no_number_is_named(self, write, cell):
        with pytest.raises(InputError, match=r"sheet 'x': row 3: .*matrix row 2, column 1"):
            read(write(x=[["title"], [0, 1], [cell, 0]]))

    def test_cut_short(self, write):
        with pytest.raises(InputError, match="damaged or cut short"):
            read(write(u=CELLS)[:-200])


def test_repeats_in_ods_are_counted_before_they_are_unpacked():
    assert read(ods_of([(4, [(1, 0.5), (16_000, None)]), (10**6, [(16_001, None)])])).shape == (
        4,
        1,
    )
    with pytest.raises(InputError, match="TiB of memory"):
        read(ods_of([(10**6, [(10**6, 0)])]))


def matlab_hdf5(fill):
    """As with MATLAB's -v7.3: a header in the user block, and a class on each item."""
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as root:
        fill(root)
        for item in root.values():
            if item is not None:
                item.attrs.setdefault("MATLAB_class", np.bytes_("double"))
    # Early releases wrote 7.0 here too.
    header = b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM"
    return header + file.getvalue()[128:]


def pairs(values):
    return np.ascontiguousarray(values).view([("real", "f8"), ("imag", "f8")])


def test_matlab_hdf5_dense_sparse_and_real():
    u, sparse = haar(2)[:, :2], scipy.sparse.csc_array(U)

    def fill(root):
        root.create_dataset("u", data=pairs(u.T), compression="gzip")
        root["r"], root["n"], root["note"] = u.real.T, [[2.0]], np.array([[104], [105]], "u2")
        root["note"].attrs["MATLAB_class"] = np.bytes_("char")
        root.create_group("s").attrs["MATLAB_sparse"] = np.uint64(2)
        root["s/data"] = pairs(sparse.data)
        root["s/ir"], root["s/jc"] = sparse.indices.astype("u8"), sparse.indptr.astype("u8")

    data = matlab_hdf5(fill)
    for key, expected in {"u": u, "r": u.real, "s": U}.items():
        assert error(read(data, key), expected) == 0
    with pytest.raises(InputError, match="pick one of r, s, u with --key"):
        read(data)
    with pytest.raises(InputError, match="damaged or cut short"):
        read(data[:1000], "u")


def test_matlab_hdf5_stays_within_its_file_and_memory(tmp_path):
    np.eye(2).tofile(other := tmp_path / "other")
    outside = {"shape": (2, 2), "dtype": "f8", "external": str(other)}
    huge = {"shape": (2**24, 2**24), "dtype": "f8", "chunks": (64, 64)}
    for options, message in (outside, "other files"), (huge, "PiB of memory"):
        with pytest.raises(InputError, match=message):
            read(matlab_hdf5(lambda root, options=options: root.create_dataset("u", **options)))


@pytest.mark.parametrize(
    "program",
    [
        '// A circuit\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n'
        "cx q[0],q[1];\nmeasure q -> c;",
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\ncx q[0], q[1];',
    ],
    ids=["2", "3"],
)
def test_the_advice_on_openqasm_gives_the_matrix(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="this is an OpenQASM circuit") as refusal:
        read(program.encode())
    (tmp_path / "c.qasm").write_text(program)
    exec(str(refusal.value).split("in Python: ")[1], {"FILE": "c.qasm"})
    assert error(np.load("u.npy"), np.eye(4)[[0, 1, 3, 2]]) == 0


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
from hhcore.cli.main import main
for name in sys.argv[1:]:
    print(main(["synth", name]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_text_past_the_cap_of_the_process_is_refused_in_one_line(tmp_path):
    names = [tmp_path / f"{k}.gz" for k in range(3)]
    for name, zero in zip(names, [b"0,", b"0.0 ", b"0"], strict=True):
        name.write_bytes(gzip.compress(zero * (2**20 // len(zero))) * 1024)
    done = subprocess.run([sys.executable, "-c", CAPPED, *names], capture_output=True, text=True)
    assert done.stdout.split() == ["1"] * 3
    lines = done.stderr.splitlines()
    assert ["this process may use 3.7 GiB" in line for line in lines] == [True, True, False]
    assert "digits in a row" in lines[2]
