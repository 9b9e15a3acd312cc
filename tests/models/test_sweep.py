import re

import networkx as nx
import numpy as np
import pytest

import cirqmix
from cirqmix.chains.measuring import Measuring
from cirqmix.errors import GapTooSmall
from cirqmix.models.moves.sweep.colours import colours_of
from cirqmix.models.moves.sweep.move import conditionals
from tests import reference
from tests.sweeps import colour_tables, random_model, sweep_of, sweep_table


@pytest.mark.parametrize(("beta", "gap"), [(0.3, 0.1972741990), (0.44068679350977, 0.0225513844)])
def test_the_reference_gaps_of_the_torus(beta, gap):
    assert sweep_of("torus:l=4", beta).gap == pytest.approx(gap, abs=1e-10)


@pytest.mark.parametrize("spins", [4, 10, 18])
@pytest.mark.parametrize("beta", [0, 0.2, 1.5])
def test_an_even_ring_has_its_closed_form(spins, beta):
    assert sweep_of(f"ring:n={spins}", beta).gap == pytest.approx(1 - np.tanh(2 * beta) ** 2)


@pytest.mark.parametrize("seed", range(6))
def test_the_chain_is_block_gibbs_sampling(seed):
    chain = random_model(2 + seed % 3, 3, seed, density=0.7).chain(0.6, move="sweep")
    chain = chain.lazy(0.3) if seed == 5 else chain
    colours = colours_of(chain.model)
    table = sweep_table(chain, colours)
    np.testing.assert_allclose(chain.matrix.toarray(), table, atol=1e-13)
    vector = np.random.default_rng(seed).standard_normal(chain.states)
    stepped = reference.discriminant(table) @ vector
    np.testing.assert_allclose(conditionals(chain) @ vector, vector - stepped, atol=1e-12)
    # The gap is that of one colour and then the other, in either order.
    first, second = colour_tables(chain, colours)
    slowest = np.sort(np.abs(np.linalg.eigvals(second @ first)))[-2]
    assert chain.gap == pytest.approx((1 - chain.holding) * (1 - slowest))


def test_an_easy_model_beside_it_leaves_the_gap():
    couplings = np.zeros((9, 9))
    couplings[:6, :6] = np.triu(sweep_of("ring:n=6", 1).model.couplings.toarray())
    couplings[6, 7] = 0.1
    chain = cirqmix.IsingModel(couplings, [0] * 8 + [2]).chain(0.7, move="sweep")
    assert chain.gap == pytest.approx(1 - np.tanh(1.4) ** 2)


def test_independent_spins_have_the_gap_1_at_any_size():
    assert cirqmix.IsingModel({}, np.ones(500)).chain(2, move="sweep").gap == 1
    assert sweep_of("torus:l=30", 0).gap == 1


def test_a_gap_that_is_lost_in_round_off_is_refused():
    with pytest.raises(GapTooSmall, match=r"torus:l=4 .* round-off"):
        _ = sweep_of("torus:l=4", 3).gap


@pytest.mark.parametrize("seed", range(20))
def test_two_colours_are_found_or_an_odd_cycle_is_named(seed):
    graph = nx.gnm_random_graph(14, 12 + seed % 4, seed)
    names = [f"s{spin}" for spin in graph]
    model = cirqmix.IsingModel(dict.fromkeys(graph.edges, 1.0), [0] * 14, variables=names)
    if nx.is_bipartite(graph):
        outer, inner = colours_of(model)
        assert sorted(outer + inner) == list(graph)
        assert len(outer) >= len(inner) > 0
        assert all((first in outer) != (second in outer) for first, second in graph.edges)
        return
    with pytest.raises(cirqmix.InputError, match="odd cycle") as refusal:
        model.chain(1, move="sweep")
    cycle = [int(number) for number in re.findall(r"s(\d+)", str(refusal.value))]
    assert len(set(cycle)) == len(cycle)
    assert len(cycle) % 2 == 1
    assert all(graph.has_edge(cycle[k - 1], cycle[k]) for k in range(len(cycle)))


def test_a_long_cycle_is_cut_short():
    with pytest.raises(cirqmix.InputError, match=r"\.\.\..* of length 101\. Take single flips"):
        sweep_of("ring:n=101", 1)


@pytest.mark.slow
@pytest.mark.parametrize("beta", [0.2, 0.4, 1.0])
def test_a_measured_gap_is_the_rings(beta):
    found = sweep_of("ring:n=60", beta).find_gap(Measuring(1.0))
    assert (found.gap.label, found.step_seconds > 0) == ("estimated", True)
    assert abs(found.gap.value - (1 - np.tanh(2 * beta) ** 2)) <= 3 * found.gap.error


def test_a_gap_just_past_twenty_spins_is_computed():
    found = sweep_of("ring:n=22", 0.6).find_gap(Measuring()).gap
    assert (found.value, found.label) == (pytest.approx(1 - np.tanh(1.2) ** 2), "computed")


@pytest.mark.slow
def test_a_frozen_lattice_gets_only_a_ceiling():
    chain, measuring = sweep_of("torus:l=10", 1), Measuring(1.0)
    assert chain.find_gap(measuring) is None
    assert chain.gap_ceiling(measuring) < 1e-3


def test_the_kernel_takes_one_colour_and_then_the_other():
    chain, rng = random_model(3, 2, 1).chain(0.5, move="sweep"), np.random.default_rng(0)
    outer, inner = colour_tables(chain, colours_of(chain.model))
    kernel, starts = chain.move.kernel(chain), np.tile(np.int8([1, -1, 1, 1, -1]), (20_000, 1))
    runs = kernel.run(starts, 1, rng), kernel.run_reversibly(starts, 1, 1, rng)
    for trace, table in zip(runs, (outer @ inner, outer @ inner @ outer), strict=True):
        indices = (trace.last < 0) @ 2 ** np.arange(5)[::-1]
        shares = np.bincount(indices, minlength=32) / len(starts)
        np.testing.assert_allclose(shares, table[0b01001], atol=0.012)
        np.testing.assert_allclose(trace.energies[:, 0], chain.model.energies()[indices], atol=1e-9)
