import io
import sys

import pytest

import wcfq
from tests.reference import ROOT
from wcfq.core.spelling import legible, spell_plainly_on
from wcfq.core.table import Table


@pytest.fixture
def printed(monkeypatch):
    def show(encoding, make):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            print(make(), end="", flush=True)
        return stream.buffer.getvalue().decode(encoding)

    return show


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "cp932"])
def test_results_and_errors_print_in_any_encoding(encoding, printed):
    with pytest.raises(wcfq.InvalidError) as refusal:
        wcfq.solve_move(wcfq.Move([(2, 1)], [(1, 1)]))
    things = [
        wcfq.check("phone"),
        wcfq.simulate("phone", engine="exact"),
        wcfq.Move([(1 / 3, 1)], [(1, 1)]),
        refusal.value,
    ]
    text = printed(encoding, lambda: "".join(map(str, things)))
    assert "validity condition" in text
    assert not {"?", "\\"} & set(text)


def test_every_symbol_in_the_source_has_a_plain_spelling(printed):
    paths = [path for path in (ROOT / "wcfq").rglob("*.py") if path.name != "spelling.py"]
    symbols = set().union(*(path.read_text(encoding="utf-8") for path in paths)) - {"?"}
    assert [s for s in symbols if "?" in printed("ascii", lambda s=s: legible(s))] == []


def test_only_what_the_encoding_lacks_is_respelt_and_columns_stay_aligned(printed):
    table = Table([("λ ≤ ½", "a"), ("x", "b")])
    assert printed("utf-8", table.text) == "λ ≤ ½  a\nx      b"
    assert printed("cp1252", table.text) == "lambda <= ½  a\nx            b"


def test_a_stream_of_our_own_respells_everything():
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    spell_plainly_on(stream)
    print("Hänggi → 字", end="", file=stream, flush=True)
    assert stream.buffer.getvalue() == b"Hanggi -> ?"
