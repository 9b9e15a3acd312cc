"""What the commands print, from their documents."""

from cirqmix.reports import estimate_report, inspection_report
from cirqmix.reports.plain_text import as_text
from cirqmix.reports.verification_report import verification_blocks


def estimate_text(document):
    return as_text(estimate_report.blocks(document))


def inspection_text(document):
    return as_text(inspection_report.blocks(document))


def verification_text(document):
    return as_text(verification_blocks(document))
