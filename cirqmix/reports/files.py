"""Writes reports to disk."""

import contextlib
import json
import os
import platform
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from cirqmix import __version__
from cirqmix.errors import InputError
from cirqmix.reports import mean_report
from cirqmix.reports.blocks import Block, Code, Details
from cirqmix.reports.documents import document
from cirqmix.reports.formatting import sequence_name
from cirqmix.reports.html_page import as_html
from cirqmix.reports.markup import as_csv, as_markdown, as_tex
from cirqmix.reports.names import with_display_names

REPORT_SUFFIXES = (".html", ".md", ".json", ".csv", ".tex")
PICTURE_SUFFIXES = (".svg", ".png")


def check_destination(path: Path, suffixes: Collection[str], inputs: Iterable[str] = ()) -> None:
    """Refuse a file that could not be written, before any work is done for it."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise InputError(f"{path}: name a file that ends in {', '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder does not exist. Make it first.")
    if path.exists() and any(os.path.exists(name) and path.samefile(name) for name in inputs):
        raise InputError(f"{path} is an input. Write to another file.")


def write(path: Path, content: str | bytes) -> None:
    """Write in one move, so that a failure leaves an older file as it was."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device is written to, and never replaced.
            target.write_bytes(data)
            return
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder) / "draft"
            draft.write_bytes(data)
            if target.exists():
                _inherit_access(target, draft)
            os.replace(draft, target)
    except OSError as problem:
        raise OSError(problem.errno, problem.strerror, str(path)) from None


def _inherit_access(older: Path, draft: Path) -> None:
    """As far as the file system has owners and modes, and lets us set them."""
    if hasattr(os, "chown"):
        for owner in (-1, older.stat().st_gid), (older.stat().st_uid, -1):
            with contextlib.suppress(OSError):
                os.chown(draft, *owner)
    with contextlib.suppress(PermissionError):
        shutil.copymode(older, draft)


def provenance(command: str) -> str:
    libraries = (f"{name} {metadata.version(name)}" for name in ("qualtran", "cirq-core", "numpy"))
    versions = [f"cirqmix {__version__}", *libraries, f"Python {platform.python_version()}"]
    return f"{command}\n{', '.join(versions)}"


def _save(
    path: Path,
    content: dict[str, Any],
    title: str,
    blocks: Iterable[Block],
    command: str,
    names: list[str],
    csv_text: Callable[[], str],
    tex_text: Callable[[], str],
) -> None:
    check_destination(path, REPORT_SUFFIXES)
    page = [*blocks, Details("To reproduce", [Code(provenance(command))], starts_open=True)]
    renderers = {
        ".html": lambda: as_html(title, page, [command, *names]),
        ".md": lambda: as_markdown(title, page, [command, *names]),
        ".json": lambda: json.dumps(document(**content), allow_nan=False) + "\n",
        ".csv": csv_text,
        ".tex": tex_text,
    }
    write(path, renderers[path.suffix.lower()]())


def save_estimate(estimate: dict[str, Any], path: Path, command: str = "cirqmix.estimate") -> None:
    from cirqmix.reports import estimate_report, estimate_tables

    _save(
        path,
        with_display_names(estimate),
        estimate_report.title(estimate),
        estimate_report.blocks(estimate, command),
        command,
        estimate_report.users_names(estimate),
        lambda: as_csv(estimate_tables.tidy_rows(estimate)),
        lambda: as_tex(estimate_tables.paper_table(estimate)),
    )


def save_means(means: dict[str, Any], path: Path, command: str) -> None:
    _save(
        path,
        means,
        mean_report.title(means),
        mean_report.blocks(means),
        command,
        [mean[key] for mean in means["means"] for key in ("name", "observable")],
        lambda: as_csv(mean_report.tidy_rows(means)),
        lambda: as_tex(mean_report.means_table(means)),
    )


def save_samples(run: dict[str, Any], comparisons: Iterable[Any], path: Path, command: str) -> None:
    from cirqmix.reports import sample_report

    steps = run["steps"]
    _save(
        path,
        run,
        f"Samples of {sequence_name(steps)}",
        sample_report.blocks(steps, comparisons),
        command,
        [step["name"] for step in steps],
        lambda: as_csv(sample_report.tidy_rows(comparisons)),
        lambda: as_tex(sample_report.steps_table(steps)),
    )
