"""Whatever a pinned release offered or wrote still works."""

import json
import shutil
from pathlib import Path

import pytest

import cirqmix
from tests.compatibility import pin

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.txt"))
# Their keys are data, such as the names of a circuit's parts.
OPEN_MAPPINGS = {"formulas", "t_by_bloq", "error_split", "failures", "extrapolated"}
SWEEPS = {"study": "sweep", "fit": "sweep-fit"}
MARKS = {"fit": pytest.mark.slow}


@pytest.fixture(autouse=True)
def in_a_copy_of_the_release(release, tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parent / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def for_each_pinned(names, file):
    """Runs a test on each name, in each release that has its file. The latest has them all."""
    cases = [
        (folder.name, name)
        for folder in RELEASES
        for name in names
        if (folder / file.format(name)).exists()
    ]
    assert {name for _, name in cases} == set(names)
    marked = [pytest.param(*case, marks=MARKS.get(case[1], ())) for case in cases]
    return pytest.mark.parametrize(("release", "name"), marked)


def stored(name):
    return json.loads(Path(f"{name}.json").read_text())


def keys(value, path=""):
    """Each key's path, with the kind of value that it holds."""
    if isinstance(value, dict):
        found = {f"{path}.{key}" for key in value}
        for key in value.keys() - OPEN_MAPPINGS:
            found |= keys(value[key], f"{path}.{key}")
        return found
    if isinstance(value, list):
        return set().union(*(keys(item, f"{path}[]") for item in value))
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return set() if value is None else {f"{path}: {kind}"}


def same_run(old, new):
    return all(new[key] == old[key] for key in ("samples", "walk_calls", "strategy"))


@pytest.mark.parametrize("release", [folder.name for folder in RELEASES])
def test_no_name_parameter_default_or_flag_is_gone():
    assert set(Path("surface.txt").read_text().splitlines()) - set(pin.surface()) == set()


# A fit takes seconds, so its keys are checked where its journal is continued.
@pytest.mark.slow
@for_each_pinned([name for name in pin.COMMANDS if name != "sweep-fit"], "{}.json")
def test_no_json_key_is_gone(name):
    old = stored(name)
    lost = keys(old["result"]) - keys(pin.document(old["command"]))
    assert lost == set()


@for_each_pinned(pin.SAMPLERS, "sampler-{}.json")
def test_a_sampler_checkpoint_continues_as_it_would_have(name):
    old, (first, second) = stored(f"sampler-{name}"), pin.checkpoint_chains()
    step = cirqmix.Sampler.resume(old["checkpoint"], first).step(second, 20)
    assert same_run(old["next"], step.to_dict())


@for_each_pinned(pin.JOURNALS, "journal{}.jsonl")
def test_a_half_finished_journal_is_completed(name):
    journal = Path(f"journal{name}.jsonl")
    whole_lines = journal.read_text().rpartition("\n")[0]
    steps = pin.document(f"{pin.JOURNALS[name]} --checkpoint {journal}")["steps"]
    pairs = zip(stored(f"journaled{name}")["steps"], steps, strict=True)
    assert [same_run(old, new) for old, new in pairs] == [True] * 4
    assert journal.read_text().startswith(whole_lines)


@pytest.mark.slow
@for_each_pinned(SWEEPS, "{}-journal.jsonl")
def test_a_study_continues_its_journal(name):
    old, journal = stored(SWEEPS[name]), Path(name, "points.jsonl")
    half = "".join(Path(f"{name}-journal.jsonl").read_text().splitlines(keepends=True)[:2])
    journal.parent.mkdir()
    journal.write_text(half)
    new = pin.document(old["command"])
    lost = keys(old["result"]) - keys(new)
    if "fit" in new:
        # A tie that the runs do not support is null, as a tie that was not found always was.
        ties = ("size", "interval[]", "seconds", "qubits")
        lost -= {f".fit.crossover[].{key}: number" for key in ties}
        assert all(row["outcome"] == "no tie" for row in new["fit"]["crossover"])
        assert old["result"]["fit"]["crossover"][0].keys() <= new["fit"]["crossover"][0].keys()
    assert lost == set()
    points, old_points = new["points"], old["result"]["points"]
    assert [point["walk_calls"] for point in points] == [old["walk_calls"] for old in old_points]
    assert journal.read_text().startswith(half)
