"""What the commands print, from their documents."""

from cirqmix.reports import estimate_report, inspection_report, verification_report
from cirqmix.reports.plain_text import as_text


def estimate_text(document, details=False, **options):
    return as_text(estimate_report.blocks(document, **options), details=details)


def short_text(document):
    """Without --details, on one line."""
    return " ".join(estimate_text(document).split())


def full_text(document):
    """With --details, on one line."""
    return " ".join(estimate_text(document, details=True).split())


def inspection_text(document):
    return as_text(inspection_report.blocks(document))


def verification_text(document):
    return as_text(verification_report.blocks(document))
