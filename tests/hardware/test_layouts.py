import itertools
import json
import math

import attrs
import numpy as np
import pytest

import cirqmix
from cirqmix import Hardware
from cirqmix.bloqs import IsingWalk
from cirqmix.hardware.cultivation import CULTIVATED
from cirqmix.hardware.layouts import LogicalJob, fastest, frontier, physical_cost
from cirqmix.options.hardware import ARCHITECTURES
from cirqmix.reports.formatting import rounded
from cirqmix.reports.frontier_report import frontier_blocks, frontier_plot, hardware_text
from cirqmix.reports.html_page import as_html
from cirqmix.reports.typesetting import mathematics

CULTIVATION = Hardware(architecture="cultivation")
WIDE = LogicalJob(10**9, 4 * 10**9, 1200, 2 * 10**8, 7 * 10**10)


def random_case(seed, architecture):
    rng = np.random.default_rng(seed)
    toffoli = int(10 ** rng.uniform(0, 24))
    singles, depth, cliffords = (int(toffoli * 10 ** rng.uniform(-2, top)) for top in (1, 0.3, 4))
    job = LogicalJob(toffoli, 4 * toffoli + singles, int(10 ** rng.uniform(0, 4)), depth, cliffords)
    return job, Hardware(
        architecture=architecture,
        physical_error=10 ** rng.uniform(-4, -3),
        reaction_time=10 ** rng.uniform(-6, -3),
        factories=int(rng.integers(1, 30)),
    )


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_frontiers_are_ordered_and_keep_every_limit(architecture):
    for seed in range(60):
        job, hardware = random_case(seed, architecture)
        layouts = frontier(job, hardware)
        assert layouts[-1] == fastest(job, hardware)
        for small, large in itertools.pairwise(layouts):
            assert small.qubits < large.qubits
            assert small.seconds > large.seconds
        most = (layouts[0].qubits + layouts[-1].qubits) // 2
        capped = physical_cost(job, attrs.evolve(hardware, max_qubits=most))
        assert capped.qubits <= most
        assert capped.seconds <= min(each.seconds for each in layouts if each.qubits <= most)
        floor = job.reaction_depth * hardware.reaction_time
        for layout in *layouts, capped, physical_cost(job, hardware):
            assert layout.seconds >= floor
            assert layout.failure <= hardware.failure_budget
            assert layout.limited_by != "reaction time" or layout.seconds == pytest.approx(floor)


def by_the_docs(distance, factories, space):
    """The qubits, seconds and failure of WIDE, whose T states have an error of 9.1e-8."""
    patch, patches = 2 * (distance + 1) ** 2, 1200 + 12 * factories + space
    supply = 1e9 * (6 * distance + 8 * 23125 / (12 * patch)) / factories
    routing = (distance * (4 * 7e10 + 3e9 * 2 / 3 * patches**0.5) + 9e9 * 10) / space
    bus = np.where(space >= 1200 + math.sqrt(9600) + 1, 4e9 * distance, np.inf)
    cycles = np.maximum(np.maximum(supply, np.minimum(routing, bus)), 2e9)
    failure = 28e9 * 9.1e-8**2 + patches * cycles * 3.5**-distance / 40
    return patches * patch, cycles * 1e-6, failure


def test_cultivation_follows_its_documented_formulas():
    layouts = frontier(WIDE, CULTIVATION)
    assert len(layouts) >= 10
    for layout in layouts:
        distance, factories = layout.code_distance, layout.factories
        space = layout.qubits // (2 * (distance + 1) ** 2) - 1200 - 12 * factories
        expected = by_the_docs(distance, factories, space)
        assert (layout.qubits, layout.seconds, layout.failure) == pytest.approx(expected)
        assert space == 600 or by_the_docs(distance, factories, space - 1)[1] > layout.seconds


@pytest.mark.parametrize("most", [3_400_000, 5_000_000, 9_000_000])
def test_max_qubits_finds_what_an_exhaustive_search_does(most):
    factories, space = np.meshgrid(np.arange(1, 100), np.arange(600, 5000))
    best = math.inf
    for distance in range(21, 33, 2):
        qubits, seconds, failure = by_the_docs(distance, factories, space)
        best = seconds[(qubits <= most) & (failure <= 0.01)].min(initial=best)
    found = physical_cost(WIDE, attrs.evolve(CULTIVATION, max_qubits=most))
    assert found.seconds == pytest.approx(best)


def seconds_within(job, hardware, caps):
    layouts = (physical_cost(job, attrs.evolve(hardware, max_qubits=int(most))) for most in caps)
    return [layout.seconds or math.inf for layout in layouts]


def test_max_qubits_is_exact_where_the_failure_budget_binds():
    toffoli, singles, catalysed, cliffords = 90847, 22385, 11193, 3608516
    job = LogicalJob(toffoli, 4 * toffoli + singles, 580, 13440, cliffords)
    factories, space = np.meshgrid(np.arange(1, 160), np.arange(290, 6000))
    patches, states = 580 + 12 * factories + space, toffoli + catalysed
    caps = np.linspace(2.9e6, 3.5e6, 13)
    best = np.full(len(caps), np.inf)
    for d in 15, 17, 19, 21:
        patch = 2 * (d + 1) ** 2
        supply = (states * (6 * d + 8 * 8071 / (12 * patch)) + catalysed * d) / factories
        paths = (3 * toffoli + singles) * 2 / 3 * patches**0.5
        routing = (d * (4 * cliffords + paths) + 10 * (9 * toffoli + 2 * singles)) / space
        cycles = np.maximum(np.maximum(supply, routing), 134400)
        is_safe = 28 * states * 2.7e-6**2 + patches * cycles * 3.5**-d / 40 <= 0.01
        fitting = (is_safe & (patches * patch <= most) for most in caps)
        best = np.minimum(best, [cycles[fits].min(initial=np.inf) for fits in fitting])
    assert seconds_within(job, CULTIVATION, caps) == pytest.approx(best * 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_more_qubits_are_never_slower(architecture):
    for seed in range(60 if architecture == "cultivation" else 3):
        job, hardware = random_case(seed, architecture)
        hardware = attrs.evolve(hardware, reaction_time=1e-5)
        if job.toffoli < 100:
            # With no depth, the reaction time is no floor.
            job = job._replace(reaction_depth=0)
        layouts = frontier(job, hardware)
        caps = np.geomspace(0.9 * layouts[0].qubits, 1.1 * layouts[-1].qubits, 16)
        times = [*seconds_within(job, hardware, caps), fastest(job, hardware).seconds]
        assert times == sorted(times, reverse=True), seed


def test_cultivation_reaches_a_physical_error_of_two_in_a_thousand():
    quiet, between, noisy = (
        physical_cost(WIDE, attrs.evolve(CULTIVATION, physical_error=error, factories=4))
        for error in (1e-3, 1.5e-3, 2e-3)
    )
    assert quiet.qubits < between.qubits < noisy.qubits
    # For 1e9 states a T state's error must be under 4.2e-7, which takes 2,657,934 qubit-cycles.
    distance = noisy.code_distance
    cycles = 6 * distance + 8 * 2657934 / (12 * 2 * (distance + 1) ** 2)
    assert noisy.seconds == pytest.approx(1e9 * cycles / 4 * 1e-6)


def test_cliffords_cost_space_when_fast_and_time_when_small():
    light, heavy = (frontier(WIDE._replace(cliffords=n), CULTIVATION) for n in (10**9, 10**13))
    assert heavy[-1].seconds == light[-1].seconds
    assert heavy[-1].qubits > 50 * light[-1].qubits
    assert (light[0].limited_by, heavy[0].limited_by) == ("magic states", "Clifford routing")


@pytest.mark.parametrize("calls", [10**5, 10**6, 10**7])
def test_cultivation_is_ten_times_quicker_and_can_be_smaller_for_the_256_spin_glass(calls):
    step = cirqmix.count(IsingWalk(cirqmix.load("sk:n=256,seed=1", beta=0.0625), angle_bits=30))
    totals = (calls * n for n in (step.reaction_depth, step.cliffords))
    job = LogicalJob(calls * step.toffoli, calls * step.t, step.qubits, *totals)
    default, layouts = physical_cost(job, Hardware()), frontier(job, CULTIVATION)
    assert 10 * layouts[-1].seconds <= default.seconds
    assert layouts[0].qubits < default.qubits


@pytest.mark.parametrize(
    ("job", "options", "words"),
    [
        (WIDE, {"physical_error": 2.1e-3}, "stop at a physical error of 0.002"),
        (WIDE, {"max_qubits": 1000}, "No layout fits in 1,000"),
        (WIDE, {"max_qubits": 1000, "architecture": "ccz-factory"}, "No layout fits"),
        (WIDE, {"reaction_time": 1e5, "cycle_time": 1e-299}, "No modelled"),
        (LogicalJob(10**60, 4 * 10**60, 9, 10**60, 0), {}, "1e60 magic states"),
        (LogicalJob(*[10**5000] * 5), {}, "No modelled"),
    ],
)
def test_impossible_settings_name_their_problem(job, options, words):
    for choose in physical_cost, fastest:
        layout = choose(job, attrs.evolve(CULTIVATION, **options))
        assert words in layout.problem
        assert set(attrs.astuple(layout)) == {None, layout.problem}


@pytest.fixture
def qre(monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    import qdk.qre.application
    import qdk.qre.models

    return qdk.qre


def test_cultivation_figures_are_the_published_ones_rounded_up(qre):
    published = qre.models.GSJ24Factory()._data
    assert CULTIVATED.keys() == published.keys()
    for physical_error, rows in CULTIVATED.items():
        entries = list(itertools.chain(*published[physical_error].values()))
        for error, volume in rows:
            (entry,) = (entry for entry in entries if math.ceil(entry.volume) == volume)
            assert entry.logical_error <= error <= 1.05 * entry.logical_error


@pytest.mark.parametrize("toffoli", [10**6, 10**9, 10**12])
def test_frontier_passes_within_a_factor_of_two_of_the_qdk(qre, toffoli):
    from qdk.estimator import LogicalCounts

    models = qre.models
    code = models.SurfaceCode.q(distance=list(range(11, 43, 2)))
    peers = qre.estimate(
        qre.application.QSharpApplication(LogicalCounts({"numQubits": 1000, "cczCount": toffoli})),
        # These times make a code cycle of 1 microsecond.
        models.GateBased(error_rate=1e-3, gate_time=100, measurement_time=500),
        code * models.GSJ24CCXFactory.q(source=code * models.GSJ24Factory.q()),
        qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=True) * qre.LatticeSurgery.q(),
        max_error=0.01,
    )
    peer = min(peers, key=lambda entry: entry.runtime)
    job = LogicalJob(toffoli, 4 * toffoli, 1000, toffoli, 10 * toffoli)
    assert any(
        0.5 < layout.qubits / peer.qubits < 2 and 0.5 < layout.seconds * 1e9 / peer.runtime < 2
        for layout in frontier(job, CULTIVATION)
    )


def document(job, hardware):
    parts = {
        "hardware": attrs.asdict(hardware),
        "physical": attrs.asdict(physical_cost(job, hardware)),
        "frontier": [attrs.asdict(layout) for layout in frontier(job, hardware)],
    }
    return json.loads(json.dumps(parts))


@pytest.mark.parametrize(("most", "marked"), [(None, 1), (6_000_000, 1), (10, 0)])
def test_report_shows_every_layout_and_marks_the_reported_one(most, marked):
    estimate = document(WIDE, attrs.evolve(CULTIVATION, max_qubits=most))
    page = as_html("job", frontier_blocks(estimate))
    assert all(mathematics(rounded(layout["qubits"])) in page for layout in estimate["frontier"])
    assert page.count("(reported)") == marked
    assert "limited by reaction time</text>" in frontier_plot(estimate)[0]
    assert ("4 CCZ factories" if most is None else f"at most {most:,}") in hardware_text(estimate)


def test_report_is_silent_without_a_layout():
    estimate = document(WIDE, attrs.evolve(CULTIVATION, physical_error=5e-3))
    assert list(frontier_blocks(estimate)) == []


@pytest.mark.parametrize("architecture", ["ccz-factory", "cultivation"])
def test_no_layout_beats_the_reported_one_unless_the_factories_are_fixed(architecture):
    rng, improved = np.random.default_rng(5), 0
    for _ in range(25):
        toffoli, qubits = int(10 ** rng.uniform(4, 14)), int(10 ** rng.uniform(1.5, 3.5))
        job = LogicalJob(toffoli, 5 * toffoli, qubits, toffoli // 8, 10 * toffoli)
        hardware = Hardware(architecture=architecture)
        reported = physical_cost(job, hardware)
        fixed = [physical_cost(job, attrs.evolve(hardware, factories=k)) for k in range(1, 30)]
        assert [layout.factories for layout in fixed] == list(range(1, 30))
        for other in *fixed, *frontier(job, hardware):
            assert other.qubits > reported.qubits or other.seconds >= reported.seconds
        assert reported.qubits <= fixed[3].qubits
        improved += reported.seconds < fixed[3].seconds
    assert improved
