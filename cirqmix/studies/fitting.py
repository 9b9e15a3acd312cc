"""Fits laws to the medians of a figure over seeds, with bootstrap intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

#: Under each law, log2 of a figure is a line in this function of the size.
_SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "exponential": np.asarray,
    "stretched": np.cbrt,
    "power": np.log2,
}
LAWS = tuple(_SCALES)
RESAMPLES = 1000
_ENOUGH_INSTANCES, _FEWEST_SIZES, _HELD_OUT = 3, 3, 2
_TOLERATED_MISFIT = math.log2(1.1)
# With few instances the intervals are so wide that any law would lie inside them.
_LARGEST_MISS = 3

Sizes = Sequence[float] | np.ndarray


class Instances(NamedTuple):
    """One size's values. A censored one is 0 for a figure that falls, and else infinite."""

    values: np.ndarray
    relative_errors: np.ndarray


class Law(NamedTuple):
    name: str
    #: Intercepts and slopes. Row 0 is the fit, and the others are resamples.
    lines: np.ndarray
    #: The largest size with a known median.
    largest_size: int = 0
    #: Whether the smaller sizes alone predicted the largest.
    passed: bool = False

    def log2_at(self, sizes: Sizes) -> np.ndarray:
        return self.lines @ _design(sizes, self.name).T


def _design(sizes: Sizes, law: str) -> np.ndarray:
    places = _SCALES[law](np.array(sizes, dtype=float))
    return np.column_stack([np.ones(len(places)), places])


def middle_95(values: np.ndarray) -> list[float]:
    return np.quantile(values, [0.025, 0.975], method="nearest").tolist()


def _log2_medians(by_size: Mapping[Any, Instances]) -> np.ndarray:
    """By resample and size. Every figure of a study is resampled alike, so they stay correlated."""
    rng, columns = np.random.default_rng(0), []
    for values, errors in by_size.values():
        drawn = rng.integers(len(values), size=(RESAMPLES, len(values)))
        noise = rng.standard_normal(drawn.shape) * errors[drawn] / math.log(2)
        with np.errstate(divide="ignore"):
            logs = np.log2(values)
        columns.append(np.median(np.vstack([logs, logs[drawn] + noise]), axis=1))
    return np.column_stack(columns)


def _lines(sizes: np.ndarray, medians: np.ndarray, law: str, add_scatter: bool) -> np.ndarray:
    design = _design(sizes, law)
    # Where a resample's median is censored, it is at least as far out as any that is not.
    finite = np.where(np.isfinite(medians), medians, np.nan)
    medians = medians.clip(np.nanmin(finite, axis=0), np.nanmax(finite, axis=0))
    solve = np.linalg.pinv(design).T
    if add_scatter and len(sizes) > 2:
        # With too few instances to resample, the scatter about the line stands in.
        residuals = medians[0] - design @ (medians[0] @ solve)
        residuals *= math.sqrt(len(sizes) / (len(sizes) - 2))
        medians[1:] += np.random.default_rng(1).choice(residuals, medians[1:].shape)
    return medians @ solve


def fit_law(
    by_size: Mapping[Any, Instances], law: str | None, *, falls: bool
) -> tuple[Law | None, dict[str, Any]]:
    """The law, and its account for the JSON. For a figure that `falls`, exponents are negated.

    Every law is fitted. Without `law`, the one that best predicts the largest sizes is taken.
    """
    sizes, medians = np.array(list(by_size)), _log2_medians(by_size)
    is_known = np.isfinite(medians[0])
    account: dict[str, Any] = {
        **dict.fromkeys(("exponent", "interval", "prefactor")),
        "label": "estimated",
        "law": law,
        "holdout": [],
        "passed": False,
        "laws": {},
    }
    account["medians"] = [
        {
            "size": size,
            "median": float(2**median) if np.isfinite(median) else None,
            "instances": len(values),
            "censored": int(np.count_nonzero(values == (0 if falls else np.inf))),
        }
        for (size, (values, _)), median in zip(by_size.items(), medians[0], strict=True)
    ]
    account["warnings"] = [
        f"At size {size} half of the instances or more are censored, so the median is unknown and "
        "the law may not hold there."
        for size in sizes[~is_known]
    ]
    sizes, medians = sizes[is_known], medians[:, is_known]
    if len(sizes) < _FEWEST_SIZES:
        account["warnings"].append(f"A fit needs {_FEWEST_SIZES} sizes with a known median.")
        return None, account

    is_sparse = min(len(values) for values, _ in by_size.values()) < _ENOUGH_INSTANCES
    fits = {name: _fit(sizes, medians, name, is_sparse) for name in LAWS}
    chosen = fits[law] if law else min(fits.values(), key=lambda fit: fit.miss(sizes, medians[0]))
    account["laws"] = {name: fit.account(falls) for name, fit in fits.items()}
    account["warnings"] += chosen.warnings(sizes, medians)
    return chosen.law, account | chosen.account(falls) | {"law": chosen.law.name}


class _Fit(NamedTuple):
    law: Law
    holdout: list[dict[str, Any]]

    def account(self, falls: bool) -> dict[str, Any]:
        slopes = self.law.lines[:, 1] * (-1 if falls else 1)
        return {
            "exponent": float(slopes[0]),
            "interval": middle_95(slopes[1:]),
            "prefactor": float(2 ** self.law.lines[0, 0]),
            "holdout": self.holdout,
            "passed": self.law.passed,
        }

    def miss(self, sizes: np.ndarray, medians: np.ndarray) -> float:
        """In bits: of its predictions, or of the fit itself if there are too few sizes for any."""
        if self.holdout:
            return max(abs(math.log2(row["predicted"] / row["measured"])) for row in self.holdout)
        return float(np.abs(medians - self.law.log2_at(sizes)[0]).max())

    def warnings(self, sizes: np.ndarray, medians: np.ndarray) -> list[str]:
        misfits, found = np.abs(medians[0] - self.law.log2_at(sizes)[0]), []
        spreads = np.nanstd(np.where(np.isfinite(medians), medians, np.nan), axis=0)
        if (is_off := misfits > np.maximum(3 * spreads, _TOLERATED_MISFIT)).any():
            worst = int(np.argmax(misfits * is_off))
            found.append(
                f"The {self.law.name} law fits badly: at size {sizes[worst]} it is off by a "
                f"factor of {2 ** misfits[worst]:.2g}."
            )
        if missed := [str(row["size"]) for row in self.holdout if not _is_predicted(row)]:
            found.append(
                f"A fit to the smaller sizes alone does not predict size {' or '.join(missed)}."
            )
        return found


def _is_predicted(row: dict[str, Any]) -> bool:
    ratio = row["predicted"] / row["measured"]
    return bool(row["inside"] and 1 / _LARGEST_MISS < ratio < _LARGEST_MISS)


def _fit(sizes: np.ndarray, medians: np.ndarray, law: str, is_sparse: bool) -> _Fit:
    holdout = _holdout(sizes, medians, law, is_sparse)
    passed = bool(holdout) and all(map(_is_predicted, holdout))
    return _Fit(Law(law, _lines(sizes, medians, law, is_sparse), int(sizes[-1]), passed), holdout)


def _holdout(
    sizes: np.ndarray, medians: np.ndarray, law: str, is_sparse: bool
) -> list[dict[str, Any]]:
    """The two largest sizes, as the others predict them. The interval allows for their noise."""
    if len(sizes) < _FEWEST_SIZES + _HELD_OUT:
        return []
    kept, held_sizes = slice(-_HELD_OUT), sizes[-_HELD_OUT:]
    smaller = Law(law, _lines(sizes[kept], medians[:, kept], law, is_sparse))
    predictions = smaller.log2_at(held_sizes).T.clip(-1000, 1000)
    rows = []
    for size, predicted, held in zip(
        held_sizes.tolist(), predictions, medians.T[-_HELD_OUT:], strict=True
    ):
        noise = np.where(np.isfinite(held), held - held[0], 0)
        low, high = middle_95((predicted - noise)[1:].clip(-1000, 1000))
        rows.append(
            {
                "size": size,
                "predicted": float(2 ** predicted[0]),
                "interval": [2**low, 2**high],
                "measured": float(2 ** held[0]),
                "inside": bool(low - 1e-9 <= held[0] <= high + 1e-9),
            }
        )
    return rows
