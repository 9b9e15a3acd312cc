"""cirqmix 0.1 reversibilized large chains with other round-off, and its checkpoints hash that."""

import hashlib
import json

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import cirqmix


def one_way_matrix(states, seed=0):
    rng, rows = np.random.default_rng(seed), np.tile(np.arange(states), 3)
    columns = np.append(np.roll(np.arange(states), 1), rng.integers(states, size=2 * states))
    weights = sparse.csr_array((rng.uniform(0.2, 1, 3 * states), (rows, columns)))
    return sparse.csr_array(sparse.diags_array(1 / weights.sum(axis=1)) @ weights)


def old_fingerprint(chain):
    """As b1728c4 found it."""
    matrix, states = chain._irreversible, chain.states
    if states > 3000:
        balance = sparse.csc_array(sparse.eye_array(states) - matrix.T)
        pi = np.append(1, linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    else:
        table, pi = matrix.toarray(), np.ones(states)
        for last in range(states - 1, 0, -1):
            table[:last, last] /= table[last, :last].sum()
            table[:last, :last] += np.outer(table[:last, last], table[last, :last])
        for state in range(1, states):
            pi[state] = pi[:state] @ table[:state, state]
    both = sparse.csr_array(matrix + sparse.diags_array(1 / pi) @ matrix.T @ sparse.diags_array(pi))
    both.data /= np.repeat(both.sum(axis=1), np.diff(both.indptr))
    both.sort_indices()
    parts = (np.asarray(part, "<f8").tobytes() for part in (both.indptr, both.indices, both.data))
    return hashlib.sha256(b"".join(parts)).hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize("states", [50, 1030, 3010])
def test_an_old_journal_knows_its_chain_and_no_other(run, tmp_path, states):
    file, journal = tmp_path / "chain.npz", tmp_path / "journal.jsonl"
    sparse.save_npz(file, one_way_matrix(states))
    command = "sample", file, file, "--reversibilize --engine fast --seed 1 --checkpoint", journal
    expected = run(*command)[:2]

    chain = cirqmix.load(file, reversibilize=True)
    text = journal.read_text().replace(chain.fingerprint(), old_fingerprint(chain))
    head, first, _ = map(json.loads, text.splitlines())
    del head["job"]["route"], first["sampler"]["options"]["route"]
    journal.write_text(f"{json.dumps(head)}\n{json.dumps(first)}\n")
    assert run(*command)[:2] == expected

    other = cirqmix.Chain(one_way_matrix(states, 1), reversibilize=True)
    with pytest.raises(cirqmix.InputError, match="not the chain"):
        cirqmix.Sampler.resume(first["sampler"], other)
