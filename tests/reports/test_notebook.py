import re

import nbformat
import pytest
from nbclient import NotebookClient

#: A cell, the type that it displays as, and something that it shows.
CELLS = [
    ("chain", "text/html", "0.166667"),
    ("cirqmix.Chain([[0.5, 0.5], [0.5, 0.5]], name='<b>')", "text/html", "&lt;b&gt;"),
    ("cirqmix.load_model('ring:n=6')", "text/html", "couplings"),
    ("cirqmix.load('ring:n=6', beta=0.5)", "text/html", "gap"),
    ("cirqmix.load('torus:l=16', beta=0.44)", "text/html", "10⁷⁷"),
    ("cirqmix.mean(chain, [0, 1, 2], precision=0.1, seed=1)", "text/html", "interval"),
    ("cirqmix.sample(chain, engine='fast')[0]", "text/html", "trace distance"),
    ("cirqmix.verify(chain)", "text/html", "passed"),
    ("cirqmix.draw(cirqmix.heralded_preparation(chain))", "image/svg+xml", "uniform"),
    ("cirqmix.estimate(chain)", "text/html", "Classical sampling wins"),
]


@pytest.mark.slow
def test_results_display_in_an_executed_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    sources = ["import cirqmix; chain = cirqmix.load('example:weather')", *(c[0] for c in CELLS)]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, kernel_name="python3", timeout=300).execute()
    for (source, kind, wanted), cell in zip(CELLS, notebook.cells[1:], strict=True):
        (output,) = cell.outputs
        assert wanted in output.data[kind], source
        assert re.fullmatch(".{10,100}", output.data["text/plain"]), source
