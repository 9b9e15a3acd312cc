"""Holds pyproject.toml to what is imported."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def requirements(extras):
    lines = [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    parsed = map(Requirement, PROJECT["dependencies"] + lines)
    return {canonicalize_name(requirement.name): requirement.specifier for requirement in parsed}


def imported_packages(folder):
    for file in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "extras"), [("cirqmix", ["dask", "trajectory"]), ("tests", ["test", "benchmark"])]
)
def test_whatever_is_imported_is_declared(folder, extras):
    declared, providers = requirements(extras).keys(), packages_distributions()
    outside = set(imported_packages(folder)) - sys.stdlib_module_names - {"cirqmix", "tests"}
    assert "numpy" in outside
    assert not [
        name
        for name in outside
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    ]


def test_the_pennylane_that_admits_too_new_an_autoray_is_left_out():
    assert "0.42.2" not in requirements(["test"])["pennylane"]
