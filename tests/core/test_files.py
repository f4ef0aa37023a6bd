import os

import pytest

from tests.reference import DATA
from wcfq import InputError, Move, TooLargeError, read_move, sweep
from wcfq.core.files import read_text, write_atomically
from wcfq.studies.experiment import read_experiment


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
    with pytest.raises(
        TooLargeError, match="1,073,741,824 bytes in the file, and the limit is 16,777,216"
    ):
        read_text(tmp_path / "large")


@pytest.mark.parametrize("page", ["cp1252", "cp850", "mac-roman"])
def test_a_legacy_code_page_in_a_comment_is_harmless(page, tmp_path):
    move, grid = tmp_path / "move.json", tmp_path / "grid.toml"
    text = '{"name": "Hänggi", "comment": "Høyer", "before": [[1, 1]], "after": [[2, 1]]}'
    move.write_bytes(text.encode(page))
    assert read_move(move) == Move([(1, 1)], [(2, 1)])
    grid.write_bytes('# Høyer\nprotocols = "phone"\nshots = 7 # é\n'.encode(page))
    assert read_experiment(grid).shots == 7


@pytest.mark.parametrize(
    ("read", "text", "place"),
    [
        (read_move, '{"before": [[1, "½"]], "after": []}', "before"),
        (read_move, '{"before":\n\xa0[], "after": []}', "line 2"),
        (read_move, '{"für": []}', "a key"),
        (read_experiment, 'protocols = ["phone", "Høyer.json"]', "protocols"),
        (read_experiment, '# é\nprotocols =\xa0"phone"', "line 2"),
    ],
)
def test_a_legacy_code_page_is_not_guessed_where_it_matters(read, text, place, tmp_path):
    (tmp_path / "old").write_bytes(text.encode("cp1252"))
    with pytest.raises(InputError, match=f"{place}: not UTF-8"):
        read(tmp_path / "old")


def test_results_keep_a_title_in_a_legacy_code_page(tmp_path):
    grid, results = tmp_path / "grid.toml", tmp_path / "results.csv"
    grid.write_text('protocols = "phone"\nengine = "exact"')
    title, rows = "Høyer\n".encode("cp1252"), (DATA / "results-v1.csv").read_bytes()
    results.write_bytes(title + rows)
    assert sweep(grid, results).added == 1
    assert results.read_bytes().startswith(title + b"protocol,game,")
    assert results.read_bytes().count(b"\n") == 1 + rows.count(b"\n") + 1
    results.write_bytes(rows.replace(b"game-v1", b"H\xf8yer"))
    with pytest.raises(InputError, match=r"line \d+: protocol: not UTF-8"):
        sweep(grid, results)
