"""A package with one kernel, whose constant comes from two imports away."""

import importlib
import sys

import pytest
from numba.core import caching

KERNEL = """
from cirqmix.jit import jit
from toy import (
    middle,
)

FACTOR = middle.FACTOR

@jit()
def scaled(number):
    return FACTOR * number
"""


@pytest.fixture
def run_afresh(tmp_path, monkeypatch):
    """Gives the kernel's value at 1, and whether it came from the cache."""
    (package := tmp_path / "toy").mkdir()
    sources = {"__init__": "", "kernel": KERNEL, "middle": "from toy.far import FACTOR"}
    for name, source in sources.items():
        (package / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(caching.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run(factor):
        (package / "far.py").write_text(f"FACTOR = {factor}")
        try:
            kernel = importlib.import_module("toy.kernel").scaled
            return kernel(1), bool(kernel.stats.cache_hits)
        finally:
            for name in "toy", "toy.kernel", "toy.middle", "toy.far":
                sys.modules.pop(name, None)

    return run


def test_a_change_to_an_imported_file_compiles_again(run_afresh):
    assert [*map(run_afresh, [2, 2, 3, 3])] == [(2, False), (2, True), (3, False), (3, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("length", [0, 40])
def test_a_truncated_file_is_repaired(run_afresh, tmp_path, suffix, length):
    run_afresh(2)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:length])
    assert [run_afresh(2), run_afresh(2)] == [(2, False), (2, True)]


def test_a_new_index_does_not_revive_old_code(run_afresh, tmp_path):
    run_afresh(2)
    (file,) = tmp_path.rglob("*.nbc")
    old_code = file.read_bytes()
    run_afresh(3)
    file.write_bytes(old_code)
    assert run_afresh(3) == (3, False)
