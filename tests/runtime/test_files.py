import errno
import os

import pytest
from helpers import haar

import hhcore

WRITERS = ["save", "to_qasm", "to_graphml", "to_dot"]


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
