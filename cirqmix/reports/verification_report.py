"""A verification's document as blocks of a report."""

from typing import Any

from cirqmix.reports.blocks import Block, Bullets, Heading, Paragraph, Table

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


def remarks(document: Document) -> list[str]:
    details = [f"{row['check']}: {row['detail']}" for row in document["rows"]]
    return [*details, *document["notes"], _LABELS]


def checks_table(document: Document) -> Table:
    return Table(_HEADER, _rows(document), words=3)


def verification_blocks(document: Document) -> list[Block]:
    return [
        Paragraph(summary(document)),
        checks_table(document),
        Heading("What was run"),
        Bullets(remarks(document)),
    ]
