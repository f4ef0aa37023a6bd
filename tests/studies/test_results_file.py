import csv
import io
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wcfq
from tests.studies.grids import DATA, rows_of, swept
from wcfq.figures.noise_axes import entries_of, noise_axes
from wcfq.studies.results_file import read_results

SAMPLE = DATA / "results-v1.csv"
TEXT = SAMPLE.read_text()
TABLE = list(csv.reader(TEXT.splitlines()))


def written(table, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(table)
    return text.getvalue()


def as_a_spreadsheet(cell):
    """Whatever looks like a number keeps eleven digits and gets a decimal comma."""
    try:
        return f"{float(cell):.11G}".replace(".", ",")
    except ValueError:
        return cell


def changed(column, cell, line=2):
    table = [list(row) for row in TABLE]
    table[line - 1][TABLE[0].index(column)] = cell
    return written(table)


def meaning(path):
    rows = read_results(path).rows
    return [(r.task, r.batch, r.shots, r.amounts, round(r.bounds.bob, 9)) for r in rows]


RESAVED = {
    "mark": TEXT.encode("utf-8-sig"),
    "unicode text": written(TABLE, delimiter="\t").encode("utf-16"),
    "no last line end": TEXT.rstrip().encode(),
    "capitals": written([[n.upper().replace("_", " ") for n in TABLE[0]], *TABLE[1:]]).encode(),
    "reversed": written([row[::-1] for row in TABLE], quoting=csv.QUOTE_ALL).encode(),
    "title and gaps": f"My results\n\n{TEXT},,,\n\n".encode(),
    "spreadsheet": b"sep=;\r\n"
    + written([list(map(as_a_spreadsheet, row)) for row in TABLE], delimiter=";").encode(),
}


def test_the_version_1_sample_opens_and_completes_its_experiment(folder):
    first = read_results(SAMPLE).rows[0]
    assert (first.task.protocol, first.shots) == ("spekkens-rudolph", 2000)
    assert first.bounds.alice == pytest.approx(2**-0.5)
    Path("out.csv").write_text(TEXT)
    assert wcfq.sweep(DATA / "experiment-v1.toml", "out.csv").added == 0


@pytest.mark.parametrize("form", RESAVED)
def test_a_file_saved_again_means_the_same_and_can_be_added_to(folder, form):
    Path("out.csv").write_bytes(RESAVED[form])
    assert meaning("out.csv") == meaning(SAMPLE)
    assert wcfq.sweep(DATA / "experiment-v1.toml", "out.csv").added == 0
    assert Path("out.csv").read_bytes() == RESAVED[form]
    assert swept().added == 1
    assert meaning("out.csv")[:-1] == meaning(SAMPLE)


def test_a_users_title_and_notes_are_kept(folder):
    noted = [[*row, f"note, {number}"] for number, row in enumerate(TABLE)]
    Path("out.csv").write_text("Monday\n" + written(noted))
    swept()
    sheet = read_results("out.csv")
    assert (sheet.title, sheet.note_columns) == (["Monday"], ["note, 0"])
    assert sheet.notes[-2:] == [["note, 12"], [""]]


def test_a_file_cut_at_any_byte_keeps_its_whole_rows(folder):
    Path('ä, "é".json').write_bytes((DATA / "game-v1.json").read_bytes())
    swept(protocols=['ä, "é".json'], noise=["none", "loss:0.1"])
    whole, rows = Path("out.csv").read_bytes(), meaning("out.csv")
    for size in range(len(whole)):
        Path("cut.csv").write_bytes(whole[:size])
        assert meaning("cut.csv") == rows[: whole[:size].count(b"wcfq-results-3")]


def test_files_joined_twice_count_each_batch_once(folder):
    Path("out.csv").write_text(TEXT + TEXT)
    assert [entry.pool.shots for entry in entries_of(read_results("out.csv").rows)] == [2000] * 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,age\nAda,36\n", "not a results file"),
        (changed("noise", "level", line=1), "column 'noise' .* is missing"),
        (changed("format", "wcfq-results-4"), "line 2: .*newer wcfq"),
        (changed("abort_count", "1"), "line 2: the four endings add up to 2001"),
        (changed("shots", "2,000"), "line 2: shots: .*digits only"),
        (changed("noise", ""), "line 2: noise: the cell is empty"),
        (changed("solver", "auto."), "line 2: unknown solver"),
        (changed("game", "1.2E+11"), "line 2: game"),
        (changed("cheat", "bob"), "line 2: the strategy honest does not go with"),
        (changed("bound_bob", "NaN"), "line 2: bound_bob: expected a probability"),
        (TEXT.replace("\n", "\nshort,row\n", 1), "line 2: the row has 2 cells"),
        (TEXT.replace("\n", '\n"', 1).rstrip(), "the row has 1 cells"),
        (changed("method", "x" * 200_000), "line 2: not valid CSV"),
    ],
    ids=lambda value: re.sub(r"\W", "", value[-20:]),
)
def test_a_foreign_or_damaged_file_is_named_and_left_alone(folder, text, message):
    Path("out.csv").write_bytes(text.encode())
    with pytest.raises(wcfq.InputError, match=f"^out.csv.*{message}.*left as it is"):
        swept()
    assert Path("out.csv").read_bytes() == text.encode()


@pytest.mark.parametrize("name", ["=1+1.json", "@sum.json", "-2.json", "+a.json", "1e5", "TRUE"])
def test_a_games_name_never_becomes_a_formula_or_a_number(folder, name):
    Path(name).write_bytes((DATA / "game-v1.json").read_bytes())
    swept(protocols=[name])
    assert rows_of()[0]["protocol"] == f"./{name}"
    assert swept(protocols=[name]).added == 0


CELLS = st.sampled_from(
    ["", "0", "-1", "1e999", "9" * 5000, "exact", "none", "fibre:1e100", "loss:1 + ", '"', "\0"]
) | st.text(max_size=6)
SPLICES = st.tuples(st.integers(0, len(TEXT)), st.integers(0, 40), st.binary(max_size=4)).map(
    lambda s: TEXT.encode()[: s[0]] + s[2] + TEXT.encode()[s[0] + s[1] :]
)
EDITS = st.builds(changed, st.sampled_from(TABLE[0]), CELLS, st.integers(1, 3)).map(str.encode)


@settings(max_examples=400)
@given(content=SPLICES | EDITS | st.binary(max_size=30))
def test_any_file_is_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(content)
    with suppress(wcfq.InputError):
        entries = entries_of(read_results(path).rows)
        assert all(0 <= e.p <= 1 for entry in entries for e in entry.pool.estimates.values())
        assert all(axis.levels for axis in noise_axes([e.pool.task.noise for e in entries]))
