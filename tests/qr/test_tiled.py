"""Dask arrays, on worker processes that these tests start on loopback."""

import contextlib
import os
import signal

import dask.array as da
import distributed
import numpy as np
import pytest
import scipy.linalg
from helpers import assert_implements, error, haar, random_state

import hhcore


@contextlib.contextmanager
def cluster(workers, **options):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=1, silence_logs=50, **settings, **options
        ) as local,
        local.get_client() as client,
    ):
        yield client


def assert_same(qr, expected):
    assert qr.shape == expected.shape
    assert error(qr.diagonal, expected.diagonal) < 1e-12
    assert all(
        error(qr.reflector(i), expected.reflector(i)) < 1e-12 for i in range(qr.n_reflectors)
    )


class TestOnTwoWorkers:
    @pytest.fixture(scope="class")
    @classmethod
    def client(cls):
        with cluster(2) as client:
            yield client

    @pytest.mark.parametrize(
        ("u", "chunks"),
        [
            (haar(7), 32),
            (haar(7, real=True), (50, 30)),
            (haar(7)[:, :45], 32),
            (np.eye(64, dtype=int)[::-1], -1),
        ],
    )
    def test_the_same_factors_as_on_one_machine(self, client, u, chunks):
        assert_same(hhcore.factorize(da.from_array(u, chunks)), hhcore.factorize(u))

    def test_tiles_stay_with_their_workers(self, client):
        workers, u = sorted(client.nthreads()), haar(8)

        def tile(i, j):
            part = u[64 * i : 64 * i + 64, 64 * j : 64 * j + 64].copy()
            return client.scatter(part, workers=workers[i % 2])

        sent = {("sent", i, j): tile(i, j) for i, j in np.ndindex(4, 4)}
        with distributed.get_task_stream(client) as stream:
            qr = hhcore.factorize(da.Array(sent, "sent", ((64,) * 4,) * 2, dtype=complex))
        assert_same(qr, hhcore.factorize(u))
        updates = [task["worker"] for task in stream.data if str(task["key"]).startswith("_update")]
        assert [updates.count(worker) for worker in workers] == [5, 9]  # rows 2, and rows 1 and 3

    def test_gates_stream_from_zarr(self, client, tmp_path):
        hhcore.factorize(da.from_array(haar(7), 32)).to_zarr(tmp_path / "qr")
        dag = hhcore.optimize(hhcore.build_dag(hhcore.HouseholderQR.from_zarr(tmp_path / "qr")))
        state = random_state(7)
        for chunk in dag.stream(max_gates=5000):
            state = chunk.apply(state)
        assert error(state, haar(7) @ random_state(7)) < 1e-12

    def test_a_worker_killed_mid_run(self, client, tmp_path):
        class Killer(distributed.WorkerPlugin):
            def transition(self, key, start, finish, **_):
                if finish == "executing" and str(key).startswith("_update"):
                    self.seen = getattr(self, "seen", 0) + 1
                    if self.seen == 20:
                        with contextlib.suppress(FileExistsError), open(tmp_path / "killed", "x"):
                            os.kill(os.getpid(), signal.SIGKILL)

        client.register_plugin(Killer(), name="killer")
        qr = hhcore.factorize(da.from_array(haar(8), 32))
        assert (tmp_path / "killed").exists()
        assert_same(qr, hhcore.factorize(haar(8)))


def test_a_matrix_larger_than_any_worker(tmp_path):
    size, width, limit = 8192, 1024, 520_000_000

    a, b, c = (haar(n, seed, real=True) for seed, n in enumerate((3, 5, 5)))

    def tile(block_id):
        return np.kron(a[block_id] * b, c)

    u = da.map_blocks(tile, chunks=((width,) * 8,) * 2, dtype=float, meta=np.empty((0, 0)))
    assert u.nbytes > limit
    with cluster(3, memory_limit=limit, local_directory=tmp_path) as client:
        processes = client.run(os.getpid)
        hhcore.factorize(u).to_zarr(tmp_path / "qr")
        assert client.run(os.getpid) == processes  # None was killed for its memory.
        state = np.random.default_rng(0).normal(size=size)
        image = (u @ state).compute()
    qr = hhcore.HouseholderQR.from_zarr(tmp_path / "qr")
    for vector in map(qr.reflector, range(qr.n_reflectors)):
        image -= 2 * vector * (vector @ image)
    assert error(image, qr.diagonal * state) < 1e-11


def test_without_a_cluster_and_through_synthesize():
    assert_implements(hhcore.synthesize(da.from_array(haar(4), 4)), haar(4))
    assert_implements(hhcore.synthesize(da.from_array(random_state(4), 4)), random_state(4))
    u = scipy.linalg.dft(6, scale="sqrtn")
    assert_same(hhcore.factorize(da.from_array(u, 4), pad=True), hhcore.factorize(u, pad=True))
    u = haar(6).round(8)
    assert_same(hhcore.factorize(da.from_array(u, 16)), hhcore.factorize(u))


@pytest.mark.parametrize(
    ("u", "options", "cause"),
    [
        (haar(6).round(3), {}, "not unitary"),
        (np.diag([1, 1, np.nan, 1]), {}, "NaN"),
        (np.eye(6), {}, "pad=True"),
        (2 * np.eye(4), {"project": True}, "within 0.01"),
    ],
)
def test_refusals(u, options, cause):
    with pytest.raises(hhcore.InputError, match=cause):
        hhcore.factorize(da.from_array(u, len(u) // 2), **options)
