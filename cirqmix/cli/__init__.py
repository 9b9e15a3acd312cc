"""The command line. It parses and prints; a command imports what it needs only when it runs."""

import os
import shlex
import sys
from collections.abc import Sequence

from cirqmix.cli.parser import build_parser
from cirqmix.errors import InputError

__all__ = ["main"]

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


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

        code = getattr(commands, arguments.command)(arguments) or 0
        sys.stdout.flush()
    except InputError as problem:
        return _refuse(str(problem))
    except BrokenPipeError:
        # Python would otherwise complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as problem:
        return _refuse(f"{problem.filename or 'a file'}: {problem.strerror}. Check the path.")
    except MemoryError:
        return _refuse("the job needs more memory than there is. Take a smaller chain.")
    except KeyboardInterrupt:
        resumes = arguments.command == "sweep" or getattr(arguments, "checkpoint", None)
        advice = " Repeat the command to continue." if resumes else ""
        print(f"cirqmix: interrupted.{advice}", file=sys.stderr)
        return _INTERRUPTED
    return code


def _refuse(message: str) -> int:
    from cirqmix.reports.formatting import printable

    print(f"cirqmix: error: {printable(message)}", file=sys.stderr)
    return _BAD_INPUT
