"""Trajectories and observables as common tools write them, and the chain that runs stand for."""

import gzip
import json

import numpy as np
import pandas as pd
import scipy.io


def likeliest_chain(runs, lag=1):
    """The labels, and the reversible matrix at the fixed point of the likelihood's equations."""
    labels = sorted({state for run in runs for state in run})
    counts = np.zeros((len(labels),) * 2)
    for run in runs:
        for source, target in zip(run, run[lag:], strict=False):
            counts[labels.index(source), labels.index(target)] += 1
    flows = both = counts + counts.T
    for _ in range(3000):
        rates = counts.sum(axis=1) / flows.sum(axis=1)
        flows = both / np.add.outer(rates, rates)
    return tuple(map(str, labels)), flows / flows.sum(axis=1, keepdims=True)


def random_run(rng, names, length):
    """Every state is entered and left twice, so that none can pass for a header."""
    return [*names, *(names[i] for i in rng.integers(len(names), size=length)), *names, names[0]]


def _lines(form, header=""):
    return lambda path, items: path.write_text(
        header + "".join(form.format(item, n=n) + "\n" for n, item in enumerate(items, 1))
    )


def _frame(run):
    return pd.DataFrame({"state": run})


def _long(runs):
    rows = [(k, 0.5 * t, state) for k, run in enumerate(runs) for t, state in enumerate(run)]
    return pd.DataFrame(rows, columns=["run", "time", "state"])


def _joined(runs, gap):
    return [state for run in runs for state in (*run, gap)][:-1]


def _in_rows(delimiter):
    return lambda p, runs: p.write_text("".join(delimiter.join(map(str, r)) + "\n" for r in runs))


def _cell_array(path, runs):
    cells = np.empty(len(runs), dtype=object)
    cells[:] = [np.array(run, dtype=float) for run in runs]
    scipy.io.savemat(path, {"dtrajs": cells})


#: For states of any name.
ONE_RUN = {
    "plain.txt": _lines("{}"),
    "headed.csv": lambda p, r: _frame(r).to_csv(p, index=False),
    "indexed.csv": lambda p, r: _frame(r).to_csv(p),
    "series.csv": lambda p, r: pd.Series(r).to_csv(p),
    "unheaded.csv": lambda p, r: pd.Series(r).to_csv(p, header=False),
    "tabs.tsv": lambda p, r: _frame(r).to_csv(p, sep="\t"),
    "packed.csv.gz": lambda p, r: _frame(r).to_csv(p),
    "dated.csv": lambda p, r: (
        _frame(r).set_index(pd.date_range("2020-01-30", periods=len(r), name="date")).to_csv(p)
    ),
    "german.csv": lambda p, r: _long([r])[["time", "state"]].to_csv(
        p, sep=";", decimal=",", index=False
    ),
    "r-write.csv": _lines('"{n}","{}"', '"","x"\n'),
    "r-write2.csv": _lines('"{n}";"{}"', '"";"x"\n'),
    "r-table.txt": _lines('"{n}" "{}"', '"x"\n'),
    "line.csv": lambda p, r: _in_rows(",")(p, [r]),
    "list.json": lambda p, r: p.write_text(json.dumps(r)),
    "array.npy": lambda p, r: np.save(p, r),
}
#: For numbered states.
ONE_NUMBERED_RUN = {
    "savetxt.txt": lambda p, r: np.savetxt(p, r),
    "savetxt.txt.gz": lambda p, r: np.savetxt(p, r, "%d", header="dtraj"),
    "timed.dat": lambda p, r: np.savetxt(p, np.c_[0.1 * np.arange(len(r)), r], header="t state"),
    "matlab-ascii.txt": _lines("   {:.7e}"),
    "vector.mat": lambda p, r: scipy.io.savemat(p, {"z": r, "dt": 0.1}),
    "printed.txt": lambda p, r: p.write_text(str(r)),
}
RUNS = {
    "r-missing.txt": lambda p, runs: _lines("{}")(p, _joined(runs, "NA")),
    "missing.csv": lambda p, runs: _frame(_joined(runs, None)).to_csv(p),
    "missing-alone.csv": lambda p, runs: _frame(_joined(runs, None)).to_csv(p, index=False),
    "rows.csv": _in_rows(","),
    "long.csv": lambda p, runs: _long(runs).to_csv(p, index=False),
    "long-indexed.csv": lambda p, runs: _long(runs).to_csv(p),
    "restarts.csv": lambda p, runs: pd.concat(map(_frame, runs)).to_csv(p),
    "lists.json": lambda p, runs: p.write_text(json.dumps(runs)),
    "null.json": lambda p, runs: p.write_text(json.dumps(_joined(runs, None))),
    "arrays.npz": lambda p, runs: np.savez(p, *runs),
}
NUMBERED_RUNS = {
    "unassigned.txt": lambda p, runs: np.savetxt(p, _joined(runs, -1), "%d"),
    "nan.txt": lambda p, runs: np.savetxt(p, _joined(runs, np.nan)),
    "unassigned.npy": lambda p, runs: np.save(p, _joined(runs, -1)),
    "rows.txt": _in_rows(" "),
    "cells.mat": _cell_array,
}


def _packed(path, values):
    with gzip.open(path, "wt") as stream:
        values.to_csv(stream)


def _pairs(form, header):
    return lambda path, values: path.write_text(
        header + "".join(form.format(*pair, n=n) + "\n" for n, pair in enumerate(values.items(), 1))
    )


#: These take a pandas series. They name the states, so its order does not matter.
NAMED_VALUES = {
    "series.csv": lambda p, v: v.to_csv(p),
    "named.csv": lambda p, v: v.rename("cost").rename_axis("state").to_csv(p),
    "unheaded.tsv": lambda p, v: v.to_csv(p, sep="\t", header=False),
    "german.csv": lambda p, v: v.rename("cost").to_csv(p, sep=";", decimal=","),
    "row.csv": lambda p, v: v.to_frame().T.to_csv(p, index=False),
    "indexed-row.csv": lambda p, v: v.to_frame().T.to_csv(p),
    "reset.csv": lambda p, v: v.rename("cost").rename_axis("state").reset_index().to_csv(p),
    "packed.csv.gz": _packed,
    "object.json": lambda p, v: v.to_json(p),
    "r-write.csv": _pairs('"{}",{}', '"","x"\n'),
    "r-table.txt": _pairs('"{}" {}', '"x"\n'),
}
ORDERED_VALUES = {
    "savetxt.txt": lambda p, v: np.savetxt(p, v),
    "savetxt-row.csv": lambda p, v: np.savetxt(p, [v], delimiter=","),
    "headed.csv": lambda p, v: v.rename("cost").to_csv(p, index=False),
    "counted.csv": lambda p, v: v.reset_index(drop=True).to_csv(p),
    "r-counted.csv": _pairs('"{n}",{1}', '"","x"\n'),
    "list.json": lambda p, v: v.to_json(p, orient="values"),
    "array.npy": lambda p, v: np.save(p, v),
    "column.mat": lambda p, v: scipy.io.savemat(p, {"f": v.to_numpy()}, oned_as="column"),
}
