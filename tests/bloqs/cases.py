"""Small walks, each with the matrix that its circuit should implement."""

import numpy as np

import cirqmix
from cirqmix.bloqs import Diffusion, SzegedyWalk
from tests import reference


def rounded_rows(matrix, angle_bits):
    """The matrix that results when each row is split bit by bit with rounded angles."""
    size = 2 ** (len(matrix) - 1).bit_length()
    unit = np.pi / 2 / 2**angle_bits

    def split(row):
        if len(row) == 1 or not row.any():
            return np.eye(1, len(row))[0]
        low, high = np.split(row, 2)
        angle = unit * np.rint(np.arcsin(np.sqrt(high.sum() / row.sum())) / unit)
        return np.append(np.cos(angle) ** 2 * split(low), np.sin(angle) ** 2 * split(high))

    return np.array([split(np.pad(row, (0, size - len(row))))[: len(row)] for row in matrix])


def diffusion_case(states, angle_bits=None, seed=0, **options):
    matrix, _ = reference.random_chain(states, seed, **options)
    chain = cirqmix.Chain(matrix)
    if angle_bits is None:
        return Diffusion(chain), matrix
    diffusion = Diffusion(chain, compilation="qrom", angle_bits=angle_bits)
    return diffusion, rounded_rows(matrix, angle_bits)


def walk_case(states, angle_bits=None, seed=0, **options):
    diffusion, matrix = diffusion_case(states, angle_bits, seed, **options)
    return SzegedyWalk(diffusion), matrix
