"""The manual's notebook, in a real Jupyter kernel."""

import base64
import json

import pytest

from tests.support import ROOT

NOTEBOOK = ROOT / "docs" / "series.ipynb"
# The notebook's own work is over before any progress would show.
SLOW_WORK = """
import hpcev.report.progress
hpcev.report.progress.PATIENCE = 0
hpcev.sweep("runs/*.csv", method="tail", criterion="fidelity", state="phi+");
"""


def test_it_is_committed_without_outputs():
    cells = [cell for cell in json.loads(NOTEBOOK.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert cells and all(cell["outputs"] == [] and cell["execution_count"] is None for cell in cells)


def test_it_goes_from_a_folder_to_the_figure(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / ".jupyter"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(SLOW_WORK))
    messages = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *arguments):
            messages.append(message)
            return super().process_message(message, *arguments)

    Client(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert not [output for cell in outputs for output in cell if output.output_type in ("stream", "error")]
    table, figure, frame, best = (cell[-1].data for cell in outputs[1:5])
    assert table["text/html"].count("<tr>") == 7 and "<th>power (mW)</th>" in table["text/html"]
    assert table["text/html"].count("<td>verified</td>") == 5
    assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG") and (tmp_path / "curve.pdf").exists()
    assert "bound_concurrence" in frame["text/html"] and "the concurrence is above" in best["text/plain"]
    shown = [
        message["content"]["data"]["text/plain"]
        for message in messages
        if message["msg_type"] == "display_data"
    ]
    assert "task 1 of 6" in shown[-1]
