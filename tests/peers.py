"""The same walk in Hiperwalk, and on all N^2 amplitudes in NumPy."""

import numpy as np
from scipy import sparse


class HiperwalkSzegedy:
    def __init__(self, matrix):
        import hiperwalk

        self._roots = roots = sparse.csr_array(matrix).sqrt()
        roots.sort_indices()
        graph = hiperwalk.Graph(sparse.csr_array((roots != 0).astype(np.int8)))
        sources = np.repeat(np.arange(roots.shape[0]), np.diff(roots.indptr))
        # Hiperwalk numbers the arcs by their tail, in the order of `neighbors`.
        heads = np.concatenate([graph.neighbors(tail) for tail in range(roots.shape[0])])
        assert np.array_equal(heads, roots.indices)
        arcs = np.arange(roots.nnz)
        # Column x is U_P |x, 0>, in Hiperwalk's numbering of the arcs.
        self._rows = sparse.csr_array((roots.data, (arcs, sources)))
        coin = 2 * self._rows @ self._rows.T - sparse.eye_array(len(arcs))
        self._walk = hiperwalk.Coined(graph, shift="flipflop", coin=sparse.csr_array(coin))

    def distribution(self, amplitudes, steps):
        states = self._walk.simulate(range=(steps, steps + 1), state=self._rows @ amplitudes)
        return np.ravel(self._walk.probability_distribution(states))


def full_state_distribution(matrix, amplitudes, steps):
    roots = np.sqrt(matrix)
    state = amplitudes[:, None] * roots
    for _ in range(steps):
        state = (2 * np.einsum("xy,xy->x", roots, state)[:, None] * roots - state).T.copy()
    return (np.abs(state) ** 2).sum(axis=1)
