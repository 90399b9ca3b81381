"""Runs the example notebook in a Jupyter kernel, saves it, and checks what it shows.

usage: run_notebook.py NOTEBOOK OUTPUT
"""
import re
import sys

import nbformat
from nbclient import NotebookClient

notebook = nbformat.read(sys.argv[1], as_version=4)
NotebookClient(notebook, timeout=600).execute()
nbformat.write(notebook, sys.argv[2])

outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
shown = [output.get("data", {}) for output in outputs]
assert any("image/png" in each for each in shown)
assert any(re.search("(?s)Verdict: .*<img", each.get("text/html", "")) for each in shown)
last = notebook.cells[-1].outputs[0].text
value, error = map(float, re.search(r"Tc = (\S+) ± (\S+)", last).groups())
assert abs(value - 23.4) < 3 * error < 1 and "verdict: consistent" in last, last
print(last, end="")
