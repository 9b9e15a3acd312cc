"""What `verify` returns."""

from typing import Any

import attrs


@attrs.frozen
class Row:
    """One check.

    Attributes:
        check: What is compared.
        deviation: The largest that was computed, or None if the circuit broke before the end.
        allowance: The most that passes.
        coverage: "all" if no input was left out, or else "sampled".
        detail: What it was run on, or why it broke.
    """

    check: str
    deviation: float | None
    allowance: float
    coverage: str
    detail: str

    @property
    def passed(self) -> bool:
        return self.deviation is not None and bool(self.deviation <= self.allowance)


@attrs.frozen(repr=False)
class Verification:
    """The checks of one chain's circuit.

    Attributes:
        name: The chain's name.
        walk: The walk's.
        angle_bits: The precision of a built-in walk; None for your own.
        qubits: Those of the simulated walk call.
        seed: Repeats the choice of states.
        rows: One for each check.
        notes: How the chain was changed, and what was sampled or left out.
        pi_certified: Whether all passed, and the walk's own stationary state and gap were among
            the checks. If not, the walk of a chain with another pi may pass too.
    """

    name: str
    walk: str
    method: str
    error: float
    angle_bits: int | None
    qubits: int
    seed: int
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    pi_certified: bool = False

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.rows)

    def __repr__(self) -> str:
        passed = sum(row.passed for row in self.rows)
        return f"<Verification of {self.name!r}: {passed} of {len(self.rows)} checks passed>"

    def _repr_html_(self) -> str:
        # Reports are built on verifications, so the import has to wait until here.
        from cirqmix.reports.verification_report import summary_html

        return summary_html(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        rows = [attrs.asdict(row) | {"passed": row.passed} for row in self.rows]
        extra = {"passed": self.passed, "rows": rows, "notes": list(self.notes)}
        return attrs.asdict(self, recurse=False) | extra
