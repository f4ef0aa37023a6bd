"""The notebooks in examples/ run from top to bottom in a real kernel."""

import re

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

import wcfq
from tests.reference import ROOT

NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_stored_bare_and_keeps_to_the_public_api(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))
    text = "\n".join(cell.source for cell in notebook.cells)
    assert set(re.findall(r"\bwcfq\.(\w+)", text)) <= set(wcfq.__all__)
    assert not re.search(r"from wcfq|\._", text)
    assert all((path.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text))


@pytest.mark.slow
def test_the_notebooks_run_and_show_their_results(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    # One kernel, emptied before each notebook, loads Qiskit once.
    together = nbformat.v4.new_notebook()
    for path in NOTEBOOKS:
        together.cells += [new_code_cell("%reset -f"), *nbformat.read(path, as_version=4).cells]
    NotebookClient(together, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code_cells(together) for output in cell.outputs]
    shown = [output.data for output in outputs if output.output_type == "execute_result"]
    figures = [data for data in shown if "Figure" in data["text/plain"]]
    assert figures
    assert all("image/png" in data for data in figures)
    assert any("Beats classical" in data.get("text/html", "") for data in shown)
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
