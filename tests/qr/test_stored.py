import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
from helpers import error, haar

import hhcore
from hhcore import HouseholderQR


@pytest.mark.parametrize("u", [haar(7), haar(2, real=True), haar(7)[:, :70], haar(3)[:, :1]])
def test_round_trip(u, tmp_path):
    hhcore.factorize(u).to_zarr(tmp_path / "a")
    HouseholderQR.from_zarr(tmp_path / "a").to_zarr(str(tmp_path / "b"))
    assert np.array_equal(
        HouseholderQR.from_zarr(tmp_path / "b").to_matrix(), hhcore.factorize(u).to_matrix()
    )


def test_a_store_of_version_1_opens():
    qr = HouseholderQR.from_zarr(Path(__file__).parents[1] / "fixtures" / "version_1.zarr")
    assert error(qr.to_matrix(), scipy.linalg.dft(4, scale="sqrtn")) < 1e-15


def test_what_exists_is_kept(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(hhcore.InputError, match="exists already"):
        hhcore.factorize(haar(1)).to_zarr(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]


@pytest.mark.parametrize("fault", ["missing", "damaged", "newer", "unfinished"])
def test_faults_never_pass_for_factors(fault, tmp_path):
    store = tmp_path / "qr"
    hhcore.factorize(haar(7)).to_zarr(store)
    chunk, group = store / "packed/c/0/1", json.loads((store / "zarr.json").read_text())
    if fault == "missing":
        shutil.move(chunk, tmp_path)
    elif fault == "damaged":
        chunk.write_bytes(chunk.read_bytes()[:-99] + bytes(99))
    else:
        group["attributes"] = {"format": "hhcore-qr", "version": 2} if fault == "newer" else {}
        (store / "zarr.json").write_text(json.dumps(group))
    with pytest.raises(hhcore.InputError, match=fault):
        HouseholderQR.from_zarr(store).to_matrix()


@pytest.mark.parametrize("start", ["file://", "file://localhost", "local://"])
def test_a_url_on_this_machine_is_a_folder_like_any_other(start, tmp_path):
    folder = tmp_path / "new folder" / "qr"
    url = start + folder.as_uri().removeprefix("file://")
    hhcore.factorize(haar(2)).to_zarr(url)
    with pytest.raises(hhcore.InputError, match="exists already"):
        hhcore.factorize(haar(1)).to_zarr(url)
    for store in url, folder:
        assert error(HouseholderQR.from_zarr(store).to_matrix(), haar(2)) < 1e-14
