import errno
import os
import subprocess
import sys

import numpy as np
import pytest
from helpers import EXACT, error, haar

import hhcore

WRITERS = ["save", "to_qasm", "to_graphml", "to_dot"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs pipes and /dev")


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_an_interrupt_or_a_full_disk_leaves_the_old_file(writer, fault, tmp_path, monkeypatch):
    def fail(_):
        raise fault

    (path := tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        getattr(hhcore.synthesize(haar(2)), writer)(path)
    assert [*tmp_path.iterdir()] == [path]
    assert path.read_text() == "old"


def test_a_link_and_the_permissions_survive(tmp_path):
    (target := tmp_path / "target").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link").symlink_to(target)
    hhcore.synthesize(haar(1)).to_qasm(link)
    assert link.is_symlink()
    assert (target.read_text()[:8], target.stat().st_mode & 0o777) == ("OPENQASM", 0o640)


def appended_to(log, *arguments):
    np.save(matrix := log.with_name("u.npy"), haar(1))
    log.write_text("earlier\n")
    with open(log, "a") as output:
        command = sys.executable, "-m", "hhcore", "synth", matrix, "-o", "/dev/stdout", *arguments
        subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, check=True)
    earlier, rest = log.read_bytes().split(b"\n", 1)
    assert earlier == b"earlier"
    return rest


@posix
def test_standard_output_that_appends_to_a_log_keeps_the_log(tmp_path):
    text = appended_to(tmp_path / "log").decode()
    assert text.startswith("OPENQASM 3")
    assert "verified" not in text


@posix
def test_a_saved_circuit_is_whole_after_an_open_file_that_appends(tmp_path):
    with open(tmp_path / "log", "ab") as log:
        log.write(b"earlier")
        log.flush()
        hhcore.synthesize(haar(2)).save(f"/dev/fd/{log.fileno()}")
    (tmp_path / "saved").write_bytes((tmp_path / "log").read_bytes().removeprefix(b"earlier"))
    assert error(hhcore.load(tmp_path / "saved").to_matrix(), haar(2)) < EXACT


@posix
def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    hhcore.synthesize(haar(1)).to_qasm(link)
    assert os.read(reader, 8) == b"OPENQASM"
    os.close(reader)
    assert (pipe.is_fifo(), link.is_symlink()) == (True, True)


@pytest.mark.parametrize("old", ["old", "old" * 1000])
def test_a_file_that_is_a_mount_point_is_written_in_place(old, tmp_path, monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    (path := tmp_path / "out").write_text(old)
    monkeypatch.setattr(os, "replace", busy)
    dag = hhcore.synthesize(haar(1))
    dag.to_qasm(path)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], dag.to_qasm())
