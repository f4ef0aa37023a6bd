"""Every snippet of the README and the docs is run, page by page, in a scratch folder."""

import csv
import dataclasses
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest

import wcfq
from tests.reference import ROOT, loaded
from wcfq import verify
from wcfq.cheating.names import STRATEGIES
from wcfq.cli.main import run
from wcfq.core import limits
from wcfq.core.table import show_bound
from wcfq.games.catalogue import designed_lengths
from wcfq.noise.specs import NOISE_KINDS
from wcfq.studies import limits as sweep_limits

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW_PAGES = ("search", "sweep", "device")
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
ESTIMATE = re.compile(r"(\d\.\d+) \[(\d\.\d+), (\d\.\d+)\]")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def shows(shown, printed):
    """Whether these lines were printed, in order. "…" stands for anything.

    Samples differ between versions of NumPy, so two estimates match if their intervals overlap.
    """
    lines = (" ".join(line.split()) for line in printed.splitlines())
    wanted = [" ".join(line.split()) for line in shown.splitlines() if line.strip("… ")]
    return all(any(same_line(want, line) for line in lines) for want in wanted)


def same_line(shown, printed):
    ours, theirs = ESTIMATE.search(shown), ESTIMATE.search(printed)
    if ours and theirs and max(ours[2], theirs[2]) <= min(ours[3], theirs[3]):
        shown = shown.replace(ours[0], theirs[0])
    return re.fullmatch(".*".join(map(re.escape, shown.split("…"))), printed)


def test_output_that_differs_is_noticed():
    printed = "Wins   0.50  [0.48, 0.52]\nBound  0.707107  (upper bound)"
    assert shows("Wins 0.51 [0.49, 0.53]\n…\nBound 0.707107 …", printed)
    assert not shows("Wins 0.61 [0.59, 0.63]", printed)
    assert not shows("Bound 0.707108 …", printed)
    assert not shows("Bound …\nWins …", printed)


def shell(words):
    match words:
        case ["wcfq", *arguments]:
            assert run(arguments) == 0
        case ["python", "verify.py", proof]:
            alone = [sys.executable, "-I", shutil.copy(verify.__file__, "."), proof]
            print(subprocess.run(alone, check=True, capture_output=True, text=True).stdout)
        case ["python", script]:
            runpy.run_path(script, run_name="__main__")
        # These install things, so .ci/run is what really runs them.
        case ["make", target]:
            subprocess.run(["make", "--dry-run", target], cwd=ROOT, check=True, capture_output=True)
        case ["pip", "install", source]:
            for extra in re.findall(r"\w+", source):
                assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text()
        case ["pip", "install", *packages]:
            for package in packages:
                assert f'"{package}>=' in (ROOT / "pyproject.toml").read_text()
        case _:
            pytest.fail(f"no test runs {words}")


def page_case(path):
    marks = [pytest.mark.slow] if path.stem in SLOW_PAGES else []
    return pytest.param(path, marks=marks, id=path.stem)


@pytest.mark.parametrize("path", [page_case(path) for path in PAGES])
def test_the_snippets_run(path, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names, printed = {"__name__": "snippet"}, ""
    for language, filename, text in BLOCK.findall(path.read_text(encoding="utf-8")):
        if filename:
            (tmp_path / filename).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, path.name, "exec"), names)
        elif language == "sh":
            for line in text.splitlines():
                shell(shlex.split(line, comments=True))
        elif language == "text":
            assert shows(text, printed), f"The page shows\n{text}\nbut the output is\n{printed}"
        else:
            # The API's examples run as doctests, where they are written.
            assert (language, path.name) == ("pycon", "api.md")
        printed = capsys.readouterr().out


def test_the_links_lead_somewhere():
    """`make docs` checks the anchors too, but it does not read the notebooks."""
    for path in [*PAGES, *ROOT.glob("examples/*.ipynb")]:
        links = re.findall(r"\]\((?!http)([\w./-]+)[)#]", path.read_text(encoding="utf-8"))
        assert [link for link in links if not (path.parent / link).exists()] == [], path


def test_the_generated_references_are_current():
    generator = runpy.run_path(ROOT / "docs" / "scripts" / "reference.py")
    for path, text in generator["pages"]().items():
        is_current = path.read_text(encoding="utf-8") == text
        assert is_current, f"{path.name} is out of date. Run: python docs/scripts/reference.py"


def test_the_references_are_complete():
    assert [name for name in wcfq.__all__ if not getattr(wcfq, name).__doc__] == []
    for names, title in (NOISE_KINDS, "noise"), (STRATEGIES, "strategies"):
        assert [name for name in names if f"`{name}`" not in page(f"reference/{title}.md")] == []


def test_the_page_on_output_has_exactly_the_keys_of_the_json():
    keys = {
        "check": {field.name for field in dataclasses.fields(wcfq.Report)},
        "run": set(wcfq.simulate("phone", engine="exact").to_dict()),
    }
    for command, printed in keys.items():
        table = page("reference/output.md").partition(f"| `{command}` | Form |")[2].split("\n\n")[0]
        first_column = " ".join(row.split("|")[1] for row in table.strip().splitlines())
        assert set(re.findall(r"`(\w+)`", first_column)) == printed


def misstated_limits(text):
    """The limits that no row states. A row's comment names its limits, in the order of the row."""
    values = vars(verify) | vars(sweep_limits) | vars(limits)
    unnamed, wrong = {name for name in vars(limits) if name.isupper()}, set()
    for row, names in re.findall(r"^\|[^|]*\|(.*)<!--(.*)-->", text, re.MULTILINE):
        numbers = iter(re.findall(r"\d+(?:,\d{3})*", row))
        for name in re.findall(r"\w+", names):
            unnamed.discard(name)
            if name not in values or f"{values[name]:,}" not in numbers:
                wrong.add(name)
    return unnamed | wrong


def test_each_limit_is_stated_in_its_own_row():
    assert misstated_limits(page("reference/limits.md")) == set(), (
        "State each limit in its row of docs/reference/limits.md, and name it in the comment that "
        "ends the row, in the order of the row's numbers."
    )


def test_a_limit_that_only_another_row_states_is_noticed(monkeypatch):
    monkeypatch.setattr(limits, "QUBITS", limits.SPARSE_QUBITS)
    assert "QUBITS" in misstated_limits(page("reference/limits.md"))


def table_of_protocols(text):
    """The cells of each row of a page's table of biases, by protocol and heading."""
    lines = re.search(r"^\| Protocol \|.*?\n(?!\|)", text, re.MULTILINE | re.DOTALL)[0]
    headings, _, *rows = (line.strip("| ").split(" | ") for line in lines.splitlines())
    return {row[0].strip("`"): dict(zip(headings, row, strict=True)) for row in rows}


def test_the_tables_of_protocols_are_the_studys_and_the_study_is_current():
    with open(ROOT / "experiments" / "bias_against_messages" / "results.csv") as file:
        rows = {row["protocol"]: row for row in csv.DictReader(file)}
    catalogue = table_of_protocols(page("reference/catalogue.md"))
    headlines = table_of_protocols(page("../README.md"))
    assert {f"designed:{length}" for length in designed_lengths()} <= {*catalogue, *headlines}
    for name, cells in [*catalogue.items(), *headlines.items()]:
        bias = cells.get("Bias ≤") or cells["Certified bias ≤"].partition(",")[0]
        assert bias == show_bound(float(rows[name]["certified_bias"])), name
        for heading in cells.keys() & {"Messages", "Qubits", "CX"}:
            if size := rows[name][heading.lower()]:
                assert cells[heading] == f"{int(size):,}", (name, heading)
    for length in designed_lengths():
        protocol, row = loaded(f"designed:{length}"), rows[f"designed:{length}"]
        assert float(row["certified_bias"]) == pytest.approx(protocol.game.bias, abs=1e-9)
        assert (int(row["messages"]), int(row["qubits"])) == (
            protocol.messages,
            protocol.qubits.total,
        )


def test_the_readmes_thresholds_are_the_studys():
    with open(ROOT / "experiments" / "classical_thresholds" / "results.csv") as file:
        rows = {r["protocol"]: r for r in csv.DictReader(file) if r["noise"] == "gate-depolarizing"}
    for name, cells in table_of_protocols(page("../README.md")).items():
        expected = "does not apply"
        if cells["Coin"] == "weak":
            expected = f"{float(rows[name]['threshold']):.1e}".replace("e-0", "e-")
            if rows[name]["kind_of_number"] == "estimate":
                expected = f"about {expected}"
        assert cells["Beats classical up to gate error"] == expected, name
