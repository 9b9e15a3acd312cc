"""A command's result, as JSON or as text."""

import json
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from cirqmix.cli.progress import show
from cirqmix.reports.blocks import Block, Details, Paragraph
from cirqmix.reports.documents import document
from cirqmix.reports.plain_text import WIDTH, as_text

_NARROWEST = 40


def show_result(arguments: Namespace, content: dict[str, Any], blocks: Iterable[Block]) -> None:
    if arguments.json:
        show(json.dumps(document(**content), allow_nan=False))
        return
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH
    details = getattr(arguments, "details", False)
    show(as_text(blocks, details=details, width=max(min(columns, WIDTH), _NARROWEST)))


def with_pointer(arguments: Namespace, blocks: Iterable[Block]) -> list[Block]:
    """The blocks, and a line on those that are left out."""
    blocks = list(blocks)
    titles = [block.title.lower() for block in blocks if isinstance(block, Details)]
    if arguments.details or not titles:
        return blocks
    return [*blocks, Paragraph(f"--details adds: {'; '.join(titles)}.")]
