import os

import pytest

from xlpricer import InputError
from xlpricer.core.files import replacing, write_whole


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)]
)
def test_a_broken_write_leaves_the_earlier_file_whole(tmp_path, fault, raised):
    def write_half():
        with replacing(path) as scratch:
            scratch.write_text("half")
            raise fault

    path = tmp_path / "book.xlsx"
    path.write_text("earlier")
    with pytest.raises(raised):
        write_half()
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX's")
def test_a_write_keeps_links_and_permissions(tmp_path):
    path, link = tmp_path / "book.xlsx", tmp_path / "link.xlsx"
    path.write_text("earlier")
    path.chmod(0o640)
    link.symlink_to(path)
    write_whole(link, b"later")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "later",
        0o640,
    )
