from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def test_there_are_notebooks():
    assert len(NOTEBOOKS) >= 5


@pytest.mark.parametrize(
    "path",
    [pytest.param(each, marks=[pytest.mark.slow] * ("stitcher" not in each.stem)) for each in NOTEBOOKS],
    ids=lambda path: path.stem,
)
def test_a_notebook_is_stored_bare_and_runs_without_warnings(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    NotebookClient(notebook, timeout=240, resources={"metadata": {"path": tmp_path}}).execute()
    assert [output.text for cell in code for output in cell.outputs if output.get("name") == "stderr"] == []
    assert code[-1].outputs
