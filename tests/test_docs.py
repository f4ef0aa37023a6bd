"""Every snippet of the README and the docs is run, page by page, in a scratch folder."""

import csv
import re
import runpy
import shlex
import shutil
import subprocess

import pytest
from typer.main import get_command

import wcfq
from tests.reference import ROOT, loaded
from wcfq.cheating.named import STRATEGIES
from wcfq.cli.commands import app
from wcfq.cli.main import run
from wcfq.core import limits
from wcfq.core.table import show_bound
from wcfq.games.catalogue import designed_lengths
from wcfq.noise.specs import NOISE_KINDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("design", "experiments", "circuits", "devices")
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def shell(words):
    match words:
        case ["wcfq", *arguments]:
            assert run(arguments) == 0
        case ["python", script]:
            runpy.run_path(script, run_name="__main__")
        # These install things, so .ci/run is what really runs them.
        case ["make", target]:
            subprocess.run(["make", "--dry-run", target], cwd=ROOT, check=True, capture_output=True)
        case ["pip", "install", source]:
            for extra in re.findall(r"\w+", source):
                assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text()
        case _:
            pytest.fail(f"no test runs {words}")


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, marks=[pytest.mark.slow] * (p.stem in SLOW_PAGES), id=p.name) for p in PAGES],
)
def test_the_snippets_run(path, tmp_path, monkeypatch, capsys):
    for folder in ("examples", "experiments"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "snippet"}
    for language, filename, text in BLOCK.findall(path.read_text(encoding="utf-8")):
        if filename:
            (tmp_path / filename).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, path.name, "exec"), names)
        elif language == "sh":
            for line in text.splitlines():
                shell(shlex.split(line, comments=True))
        else:
            # Shown output: the counts can differ between versions of NumPy, the rest cannot.
            assert language == "text"
            printed = " ".join(capsys.readouterr().out.split())
            for line in text.splitlines():
                assert " ".join(re.split(r"\d\.\d+ +\[", line)[0].split()) in printed


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!http)([^)#]+)", path.read_text(encoding="utf-8"))
    assert [link for link in links if not (path.parent / link).exists()] == []


def test_the_references_are_complete():
    assert [name for name in wcfq.__all__ if f"`{name}" not in page("api.md")] == []
    assert [name for name in wcfq.__all__ if not getattr(wcfq, name).__doc__] == []
    assert [
        name for name in (*NOISE_KINDS, *STRATEGIES) if f"`{name}`" not in page("noise.md")
    ] == []
    for name, command in get_command(app).commands.items():
        flags = [option.opts for option in command.params if option.opts[0].startswith("-")]
        usage = next(line for line in page("commands.md").splitlines() if f"`wcfq {name}" in line)
        assert [names for names in flags if not any(flag in usage for flag in names)] == []


def test_the_stated_limits_are_the_real_ones():
    stated = page("limits.md")
    values = {name: value for name, value in vars(limits).items() if name.isupper()}
    assert [name for name, value in values.items() if f"{value:,}" not in stated] == []


def test_the_catalogue_table_is_the_studys_and_the_study_is_current():
    with open(ROOT / "experiments" / "bias_against_messages" / "results.csv") as file:
        rows = {row["protocol"]: row for row in csv.DictReader(file)}
    for name, row in rows.items():
        keys = ("transitions", "messages", "qubits")
        sizes = (row[key] and f"{int(row[key]):,}" for key in keys)
        cells = [f"`{name}`", show_bound(float(row["certified_bias"])), *sizes]
        assert f"| {' | '.join(cells)} |" in page("catalogue.md")
    for length in designed_lengths():
        protocol, row = loaded(f"designed:{length}"), rows[f"designed:{length}"]
        assert float(row["certified_bias"]) == pytest.approx(protocol.game.bias, abs=1e-9)
        assert (int(row["messages"]), int(row["qubits"])) == (
            protocol.messages,
            protocol.qubits.total,
        )
