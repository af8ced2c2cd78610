"""Run the notebooks again and store them as GitHub can show them: `make notebooks`."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(path):
    notebook = nbformat.read(path, 4)
    place = {"metadata": {"path": path.parent}}
    NotebookClient(
        notebook, record_timing=False, store_widget_state=False, resources=place
    ).execute()
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        bars = [o for o in cell.outputs if o.output_type == "display_data" and WIDGET in o.data]
        cell.outputs = [output for output in cell.outputs if output not in bars]
        for output in (output for output in cell.outputs if WIDGET in output.get("data", {})):
            output.data = {"text/plain": "<Run this cell in JupyterLab for the live controls>"}
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in NOTEBOOKS:
        refresh(path)
