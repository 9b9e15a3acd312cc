"""Holds imports to the order of the folders in docs/development.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs/development.md").read_text("utf-8"), re.M)
# The display and save methods of results.
LATE_IMPORTS = {("protocols/step.py", "reports"), ("estimates/result.py", "reports")}


def imported_modules(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_folder_imports_a_later_one():
    found = set()
    for file in ROOT.glob("cirqmix/*/*.py"):
        later = FOLDERS[FOLDERS.index(file.parent.name) + 1 :]
        for package, folder, *_ in (f"{module}.".split(".") for module in imported_modules(file)):
            if package == "cirqmix" and folder in later:
                found.add((f"{file.parent.name}/{file.name}", folder))
    assert found == LATE_IMPORTS


def test_chains_and_plans_import_no_quantum_library():
    files = [*ROOT.glob("cirqmix/chains/*.py"), *ROOT.glob("cirqmix/plans/*.py")]
    packages = {module.partition(".")[0] for file in files for module in imported_modules(file)}
    assert "numpy" in packages
    assert not packages & {"cirq", "qualtran"}
