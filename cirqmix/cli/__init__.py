"""The command line. It parses and prints; a command imports what it needs only when it runs."""

import errno
import os
import shlex
import sys
from collections.abc import Sequence

from cirqmix.cli.parser import build_parser
from cirqmix.cli.progress import showing_progress
from cirqmix.errors import InputError
from cirqmix.reports.formatting import printable

__all__ = ["main"]

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141
_SYSTEM_CURES = {
    errno.ENOSPC: "The disk is full. Free some space, or write to another disk.",
    errno.EDQUOT: "Your disk quota is full. Free some space, or write to another disk.",
    errno.EFBIG: "Raise the limit on a file's size, or write to another disk.",
    errno.EROFS: "Name a place that you may write to.",
    errno.EACCES: "Check its permissions, and those of its folder.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit code."""
    words = sys.argv[1:] if argv is None else list(argv)
    arguments = build_parser().parse_args(words)
    arguments.command_line = shlex.join(["cirqmix", *words])
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        from cirqmix.cli import commands

        with showing_progress():
            code = getattr(commands, arguments.command)(arguments) or 0
        sys.stdout.flush()
    except InputError as problem:
        return _refuse(str(problem))
    except BrokenPipeError:
        _abandon_output()
        return _BROKEN_PIPE
    except OSError as problem:
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_output()
        cure = _SYSTEM_CURES.get(problem.errno or 0, "Check the path.")
        return _refuse(f"{problem.filename or 'the output'}: {problem.strerror or problem}. {cure}")
    except MemoryError:
        return _refuse("the job needs more memory than there is. Take a smaller chain.")
    except KeyboardInterrupt:
        resumes = arguments.command == "sweep" or getattr(arguments, "checkpoint", None)
        advice = " Repeat the command to continue." if resumes else ""
        print(f"cirqmix: interrupted.{advice}", file=sys.stderr)
        return _INTERRUPTED
    return code


def _abandon_output() -> None:
    """Python would otherwise complain again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(message: str) -> int:
    print(f"cirqmix: error: {printable(message)}", file=sys.stderr)
    return _BAD_INPUT
