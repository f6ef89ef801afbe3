import gzip
import io
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import error, haar

from hhcore import InputError
from hhcore.cli.reading.read import read_matrix

U = haar(2)
WRITERS = {
    "npy": lambda file: np.save(file, U),
    "npy, big-endian Fortran": lambda file: np.save(file, np.asfortranarray(U).astype(">c16")),
    "npz": lambda file: np.savez_compressed(file, u=U),
    "sparse npz": lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(U)),
    "mat": lambda file: scipy.io.savemat(
        file, {"n": 2, "note": "text", "u": U}, do_compression=True
    ),
    "sparse mat": lambda file: scipy.io.savemat(file, {"u": scipy.sparse.csc_array(U)}),
    "4.mat": lambda file: scipy.io.savemat(file, {"u": U}, format="4"),
    "mtx": lambda file: scipy.io.mmwrite(file, U),
    "sparse mtx": lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(U)),
}


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("name", WRITERS)
def test_whole_gzipped_and_cut_short(name):
    data = written(WRITERS[name])
    for form in data, gzip.compress(data):
        assert error(read_matrix(io.BytesIO(form), name=name), U) < 1e-15
        with pytest.raises(InputError):
            read_matrix(io.BytesIO(form[: len(form) * 2 // 3]), name=name)


@pytest.mark.parametrize("save", [lambda f, d: np.savez(f, **d), scipy.io.savemat])
def test_several_arrays_need_a_key(save):
    data = written(lambda file: save(file, {"a": np.eye(2), "b": U[0]}))
    assert error(read_matrix(io.BytesIO(data), "b").ravel(), U[0]) == 0
    for key in None, "c":
        with pytest.raises(InputError, match="pick one of a, b"):
            read_matrix(io.BytesIO(data), key)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, value: pickle.dump(value, file)])
def test_nothing_is_unpickled(save):
    with pytest.raises(InputError, match="never read"):
        read_matrix(io.BytesIO(written(lambda file: save(file, np.array([Trap()])))))


def test_a_claimed_size_is_refused_with_its_memory():
    header = {"descr": "<c16", "fortran_order": False, "shape": (2**24, 2**24)}
    npy = written(lambda file: np.lib.format.write_array_header_1_0(file, header))
    with zipfile.ZipFile(npz := io.BytesIO(), "w") as archive:
        archive.writestr("u.npy", npy)
    huge = scipy.sparse.coo_array(([1.0], ([0], [0])), shape=header["shape"])
    sparse = written(lambda file: scipy.sparse.save_npz(file, huge))
    market = b"%%MatrixMarket matrix coordinate real general\n16777216 16777216 1\n1 1 1\n"
    for data in npy, npz.getvalue(), sparse, market:
        with pytest.raises(InputError, match="4 PiB of memory"):
            read_matrix(io.BytesIO(data))


def test_matrix_market_with_a_decimal_comma_is_not_misread():
    with pytest.raises(InputError, match="line 3"):
        read_matrix(io.BytesIO(b"%%MatrixMarket matrix array real general\n2 1\n0,6\n0,8\n"))
