import numpy as np
import pytest

from cirqmix.chains import lanczos
from cirqmix.models.moves.single_flip import lanczos_kernel
from cirqmix.models.moves.single_flip.flip_kernel import FlipLaplacian


def plain_product(logs, vector, moving, glauber):
    """(I - D) v from the flip probabilities, a spin at a time."""
    spins, product = len(logs).bit_length() - 1, np.zeros_like(vector)
    for spin in range(spins):
        flipped = np.arange(len(logs)) ^ 1 << spin
        ratio = np.exp(logs[flipped] - logs)
        there = ratio / (1 + ratio) if glauber else np.minimum(ratio, 1)
        product += there * (vector - vector[flipped] / np.sqrt(ratio))
    return moving * product / spins


# One pass, a full tile, two passes, two threads, and three passes.
@pytest.mark.parametrize(
    ("spins", "glauber"), [(11, True), (14, False), (16, True), (19, False), (21, False)]
)
def test_every_tiling_gives_the_plain_product(spins, glauber):
    logs, term, difference = np.random.default_rng(spins).normal(size=(3, 2**spins))
    operator = FlipLaplacian(3 * logs, 0.8, glauber)
    product = 0.3 * term - 2 * plain_product(3 * logs, term, 0.8, glauber)
    assert np.abs(operator.combine(term, 0.3, -2) - product).max() < 1e-12
    expected = term + difference + product, difference + product
    operator.advance(term, difference, 0.3, -2)
    assert np.abs(np.subtract((term, difference), expected)).max() < 1e-12


def test_the_compiled_lanczos_step_is_the_plain_one():
    columns = np.random.default_rng(0).normal(size=(8192, 4))
    image, vector, previous, null = np.linalg.qr(columns)[0].T
    images = [2 * image + 0.7 * vector + 0.4 * previous + 1e-3 * null for _ in range(2)]
    for module, result in zip((lanczos, lanczos_kernel), images, strict=True):
        others = map(np.ascontiguousarray, (vector, previous, null))
        assert module.orthonormalise(result, *others, 0.4) == pytest.approx((0.7, 2), rel=1e-12)
        np.testing.assert_allclose(result, image, atol=1e-14)
