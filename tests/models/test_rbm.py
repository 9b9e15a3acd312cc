import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.special import logsumexp
from sklearn.neural_network import BernoulliRBM

from cirqmix import InputError, IsingModel


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, lambda array: array.tolist()])
def test_the_energy_is_that_of_the_units(form):
    rng = np.random.default_rng(0)
    weights, visible, hidden = rng.normal(size=(3, 2)), rng.normal(size=3), rng.normal(size=2)
    model = IsingModel.from_rbm(form(weights), visible, hidden)
    units = np.array(list(itertools.product([0, 1], repeat=5)))
    v, h = units[:, :3], units[:, 3:]
    wanted = -((v @ weights) * h).sum(axis=1) - v @ visible - h @ hidden
    np.testing.assert_allclose(model.energies(), wanted, atol=1e-12)
    assert model.variables == ("v0", "v1", "v2", "h0", "h1")


def test_a_fitted_machine_has_scikit_learns_conditionals():
    visible = np.array(list(itertools.product([0, 1], repeat=4)))
    machine = BernoulliRBM(3, learning_rate=0.5, random_state=0).fit(visible[[1, 1, 6, 14]])
    chain = IsingModel.from_rbm(machine).chain(1, move="sweep")
    joint = chain.stationary.reshape(16, 8)
    on = joint @ list(itertools.product([0, 1], repeat=3)) / joint.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(on, machine.transform(visible), atol=1e-12)
    free = machine._free_energy(visible)
    np.testing.assert_allclose(np.log(joint.sum(axis=1)), -free - logsumexp(-free), atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), np.ones(3), np.ones(2)), "transpose"),
        ((np.ones((2, 3)), np.ones(2), np.ones(4)), "hidden bias for each of 3"),
        ((np.ones(3),), "a row for each visible unit"),
        ((np.ones((0, 3)),), "a row for each visible unit"),
        (("weights",), "a row for each visible unit"),
        (([[np.nan]],), "finite"),
        ((BernoulliRBM(),), "after its `fit`"),
        ((BernoulliRBM(), [1]), "its own biases"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        IsingModel.from_rbm(*arguments)
