"""Writing files so that they appear whole or not at all, and streams so that nothing is lost."""

import contextlib
import errno
import io
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

#: Matches the path of an open file descriptor, such as the one that /dev/stdout links to.
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
#: The longest chain of symbolic links that Linux follows.
_MOST_LINKS = 40


def is_stream(path: PathLike) -> bool:
    """Return whether the path names a pipe, a device or an open file, which is appended to."""
    return bool(_descriptor(path)) or (os.path.exists(path) and not os.path.isfile(path))


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` only once the block has ended without an error.

    A symbolic link stays, and its target is replaced. A stream is added to as the block goes.
    """
    if is_stream(path):
        with io.BufferedWriter(_stream(path)) as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        _put_in_place(partial, target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = os.fspath(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def write_or_join(path: PathLike | None, pieces: Iterable[str]) -> str | None:
    """Write text piece by piece, or return it whole if there is no path."""
    if path is None:
        return "".join(pieces)
    with replacing(path) as file:
        for piece in pieces:
            file.write(piece.encode())
    return None


def _descriptor(path: PathLike) -> re.Match[str] | None:
    """Follow the path's links to an open file descriptor, and return its match, or None.

    `realpath` would follow the last link too, to the file behind the descriptor.
    """
    link = Path(path)
    for _ in range(_MOST_LINKS):
        link = Path(os.path.realpath(link.parent), link.name)
        if (found := _DESCRIPTOR.fullmatch(str(link))) or not link.is_symlink():
            return found
        link = link.parent / link.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), os.fspath(path))


class _Stream(io.FileIO):
    """A file that refuses to seek.

    A zip writer would otherwise go back to rewrite its headers, and so append them again.
    """

    def seekable(self) -> bool:
        return False

    def tell(self) -> int:
        raise io.UnsupportedOperation("tell")


def _stream(path: PathLike) -> _Stream:
    """Open a stream for appending. A descriptor of this process is duplicated, not reopened."""
    found = _descriptor(path)
    if not (found and os.path.exists(path)) or int(found["process"] or os.getpid()) != os.getpid():
        return _Stream(os.fspath(path), "ab")
    for printed in filter(None, (sys.stdout, sys.stderr)):
        printed.flush()
    return _Stream(os.dup(int(found["number"])), "wb")  # A copy shares the position.


def _put_in_place(partial: Path, target: Path) -> None:
    """Replace `target` by the finished file `partial`.

    A target that is a mount point cannot be renamed over, so it is overwritten. It is first grown
    to its new size, so that a full disk leaves the old content whole.
    """
    try:
        os.replace(partial, target)
    except OSError as error:
        if error.errno not in (errno.EBUSY, errno.EXDEV):
            raise
        with open(partial, "rb") as new, open(target, "r+b", buffering=0) as old:
            size = old.seek(0, io.SEEK_END)
            try:
                new.seek(size)
                _copy(new, old)
            except BaseException:
                old.truncate(size)
                raise
            old.seek(0)
            new.seek(0)
            _copy(new, old)
            old.truncate()


def _copy(source: BinaryIO, to: io.FileIO) -> None:
    """Copy the rest of `source` to an unbuffered file, which may take only part of each write."""
    while chunk := source.read(1 << 20):
        unwritten = len(chunk) - to.write(chunk)
        source.seek(-unwritten, io.SEEK_CUR)
