"""Every exact ln Z, against a sum over all the states."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import cirqmix
from cirqmix.models.energies.elimination import cheapest_elimination, eliminated_log_z
from cirqmix.models.energies.exact_partition import exact_solver

WEIGHTS = st.sampled_from([0.0, 0.0, 1.0, -1.0, 0.37, -2.5])


@st.composite
def sparse_terms(draw):
    """Few enough pairs to leave lone spins and several components, or else pairs along a ring."""
    spins = draw(st.integers(3, 9))
    ring = [(spin, (spin + 1) % spins) for spin in range(spins)]
    possible = draw(st.sampled_from([ring, list(itertools.combinations(range(spins), 2))]))
    couplings = np.zeros((spins, spins))
    for pair in draw(st.lists(st.sampled_from(possible), max_size=spins + 3, unique=True)):
        couplings[min(pair), max(pair)] = draw(WEIGHTS)
    return couplings, np.array(draw(st.lists(WEIGHTS, min_size=spins, max_size=spins)))


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=150)
@given(sparse_terms(), st.sampled_from([0.1, 1.0, 7.0]))
def test_exact_methods_agree_with_enumeration(terms, beta):
    couplings, fields = terms
    if not (couplings.any() or fields.any()):
        return
    states = np.array(list(itertools.product([1, -1], repeat=len(fields))))
    energies = np.einsum("si,ij,sj->s", states, couplings, states) + states @ fields
    truth = special.logsumexp(-beta * energies)
    model = cirqmix.IsingModel(couplings, fields)
    assert model.log_partition(beta) == pytest.approx(truth)
    assert eliminated_log_z(model, cheapest_elimination(model).order, beta) == pytest.approx(truth)

    # With lone spins added it is too large to list, and each of them doubles Z.
    padded = cirqmix.IsingModel(np.pad(couplings, (0, 25)), np.pad(fields, (0, 25)))
    solver = exact_solver(padded)
    assert solver.method != "enumeration"
    assert solver.log_z(beta) == pytest.approx(truth + 25 * np.log(2))
