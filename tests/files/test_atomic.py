import errno
import os

import pytest

from uraviz.errors import InputError
from uraviz.files.atomic import atomic_writer, write_atomically


def test_a_write_replaces_the_file_and_keeps_its_permissions(tmp_path):
    path = tmp_path / "données.txt"
    write_atomically(path, b"old")
    path.chmod(0o640)
    write_atomically(path, "né")
    assert path.read_bytes() == "né".encode()
    assert path.stat().st_mode & 0o777 == 0o640
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), InputError)],
)
def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, fault, raised):
    path = tmp_path / "run.npz"
    path.write_bytes(b"old")
    with pytest.raises(raised), atomic_writer(path) as file:
        file.write(b"half")
        raise fault
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "real").read_bytes() == b"new"


def test_a_path_that_cannot_be_written_is_refused_with_the_cause(tmp_path):
    with pytest.raises(InputError, match="No such file or directory"):
        write_atomically(tmp_path / "missing" / "run.npz", b"")
    with pytest.raises(InputError, match="not a regular file"):
        write_atomically(tmp_path, b"")
