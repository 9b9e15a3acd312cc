"""Holds imports to the order of the folders in docs/development.md."""

import ast
import graphlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import cirqmix
from cirqmix import options

ROOT = Path(__file__).parents[1]
FOLDERS = re.findall(r"^\| `(\w+)/`", (ROOT / "docs/development.md").read_text("utf-8"), re.M)
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in ROOT.glob("cirqmix/**/*.py")
}
# The display methods of chains and models. Their report asks them for their figures.
SHOWN_INPUTS = ("cirqmix.chains.chain", "cirqmix.models.model")
# The display and save methods of results.
SHOWN_RESULTS = (
    "cirqmix.protocols.step",
    "cirqmix.protocols.mean",
    "cirqmix.estimates.result",
    "cirqmix.verification.result",
)
LATE_IMPORTS = {(module, "reports") for module in (*SHOWN_INPUTS, *SHOWN_RESULTS)}
# A move names its walk. The package `bloqs` loads a Bloq only when it is used.
MOVES = "cirqmix.models.moves."


def nodes(tree, annotations):
    for node in ast.iter_child_nodes(tree):
        is_for_annotations = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
        if annotations or not is_for_annotations:
            yield node
            yield from nodes(node, annotations)


def imports(module, annotations=False):
    """Those inside functions too."""
    for node in nodes(ast.parse(MODULES[module].read_text("utf-8")), annotations):
        if isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def folder_of(module):
    package, folder, *_ = f"{module}.".split(".")
    return folder if package == "cirqmix" and folder in FOLDERS else None


def test_the_table_lists_every_folder():
    assert set(FOLDERS) == {file.parent.name for file in ROOT.glob("cirqmix/*/__init__.py")}


@pytest.mark.slow
def test_no_folder_imports_a_later_one():
    found = {
        (module, other)
        for module in filter(folder_of, MODULES)
        for other in map(folder_of, imports(module, annotations=True))
        if not (other == "bloqs" and module.startswith(MOVES))
        if other in FOLDERS[FOLDERS.index(folder_of(module)) + 1 :]
    }
    assert found == LATE_IMPORTS


def test_the_models_need_no_quantum_library_until_a_walk_is_built():
    program = (
        "import sys, cirqmix; cirqmix.IsingModel({(0, 1): 1}).chain(1).gap;"
        "print(*{'cirq', 'qualtran', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["numpy"]


def test_the_classical_methods_know_no_move_and_no_chain():
    classical = (
        "cirqmix.models.energies",
        "cirqmix.models.monte_carlo",
        "cirqmix.models.partition",
    )
    used = {name for m in MODULES if m.startswith(classical) for name in imports(m, True)}
    assert "cirqmix.models.energies.energy" in used
    assert not [name for name in used if name.startswith((MOVES, "cirqmix.models.ising"))]


@pytest.mark.slow
def test_no_module_imports_itself_by_any_path():
    graph = {module: set(imports(module)) & MODULES.keys() for module in MODULES}
    for module in SHOWN_INPUTS:
        graph[module].remove("cirqmix.reports.inspection_report")
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def imported_by(folders):
    return {name for module in MODULES if folder_of(module) in folders for name in imports(module)}


def test_the_folders_below_the_gates_import_no_quantum_library():
    packages = {name.partition(".")[0] for name in imported_by(FOLDERS[: FOLDERS.index("gates")])}
    assert "numpy" in packages
    assert not packages & {"cirq", "qualtran"}


def test_gates_know_nothing_of_chains():
    assert (
        {"plans", "gates"}
        <= set(map(folder_of, imported_by(["gates"])))
        <= {"plans", "gates", None}
    )


@pytest.mark.parametrize(
    "function", [cirqmix.estimate, cirqmix.Sampler, cirqmix.Hardware, cirqmix.load]
)
def test_python_and_the_command_line_have_the_same_defaults(function):
    parameters = inspect.signature(function).parameters
    shared = {name: parameters[name].default for name in parameters.keys() & options.OPTIONS}
    # A simulation has always run the compilation with few qubits.
    if function is cirqmix.Sampler:
        assert shared.pop("compilation") == "rotations"
    assert len(shared) >= len(parameters) - 3
    assert shared == {name: options.OPTIONS[name].default for name in shared}
