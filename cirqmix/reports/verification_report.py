"""A verification's document as blocks of a report."""

from collections.abc import Iterator, Sequence
from typing import Any

from cirqmix.reports.blocks import Block, Bullets, Details, Paragraph, Table
from cirqmix.reports.html_page import as_html_fragment

Document = dict[str, Any]

_HEADER = ("check", "result", "inputs", "deviation", "allowance")
_LABELS = "Deviations are computed by running the gates. Allowances are bounds."


def summary(document: Document) -> str:
    bits = document["angle_bits"]
    precision = "" if bits is None else f", {bits} angle bits"
    outcome = "passed" if document["passed"] else "FAILED"
    if document["passed"] and not document.get("pi_certified"):
        outcome += ", but pi is not certified"
    return (
        f"{document['name']}: {outcome} ({document['walk']}, "
        f"{document['qubits']:,} qubits{precision}, seed {document['seed']})"
    )


def _deviation(value: float | None) -> str:
    if value is None:
        return "not reached"
    # Round-off differs from one machine to the next.
    return "< 1e-12" if 0 < value < 1e-12 else f"{value:.2g}"


def _rows(document: Document) -> list[list[str]]:
    return [
        [
            row["check"],
            "ok" if row["passed"] else "FAILED",
            row["coverage"],
            _deviation(row["deviation"]),
            f"{row['allowance']:.2g}",
        ]
        for row in document["rows"]
    ]


def _detail(row: Document) -> str:
    return f"{row['check']}: {row['detail']}"


def checks_table(document: Document) -> Table:
    return Table(_HEADER, _rows(document), words=3)


def joint_summary(documents: Sequence[Document]) -> str:
    """The first that failed, if any did."""
    worst = min(documents, key=lambda found: (found["passed"], bool(found.get("pi_certified"))))
    others = f" It is the worst of {len(documents):,} chains." if len(documents) > 1 else ""
    return f"Verification of {summary(worst)}.{others}"


def blocks(document: Document) -> Iterator[Block]:
    yield Paragraph(summary(document))
    yield checks_table(document)
    failures = [_detail(row) for row in document["rows"] if not row["passed"]]
    yield Bullets([*failures, *document["notes"], _LABELS])
    passes = [_detail(row) for row in document["rows"] if row["passed"]]
    yield Details("What was run", [Bullets(passes)])


def summary_html(document: Document) -> str:
    return as_html_fragment("Verification", blocks(document), [document["name"]])
