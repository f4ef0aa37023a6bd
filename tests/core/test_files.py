import os

import pytest

from wcfq import InputError, TooLargeError
from wcfq.core.files import read_text, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "kept.txt"
    path.write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"kept\.txt.*no space"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_writing_goes_through_a_link_and_keeps_the_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_large_file_is_refused_unread(tmp_path):
    with open(tmp_path / "large", "wb") as file:
        file.truncate(2**30)
    with pytest.raises(TooLargeError, match="1,073,741,824, and the limit is 16,777,216"):
        read_text(tmp_path / "large")


def test_a_legacy_code_page_is_named_by_line(tmp_path):
    (tmp_path / "old").write_bytes("a\nHänggi".encode("cp1252"))
    with pytest.raises(InputError, match="line 2: not UTF-8"):
        read_text(tmp_path / "old")
