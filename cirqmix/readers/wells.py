"""Reads a file of states that are known to be low."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cirqmix.chains.digits import is_whole, read_number
from cirqmix.errors import InputError
from cirqmix.readers.cells.rows import is_comment, is_failed_formula
from cirqmix.readers.source import Source

# Round brackets may hold a state. Around one number they stay, since `(1)` can mean -1.
_WORD = re.compile(r"""\([\d.]+\)|[^\s,;|"'\[\]()]+""")


def read_wells(path: str, variables: Sequence[Hashable]) -> Any:
    """The states, in a form that `with_wells` takes."""
    source = Source(path)
    if source.head.startswith(np.lib.format.MAGIC_PREFIX):
        with source.open() as stream:
            return np.load(stream, allow_pickle=False)
    lines = [
        (number, words)
        for number, line in enumerate(source.text.split("\n"), 1)
        if (is_failed_formula(line) or not is_comment(line)) and (words := _WORD.findall(line))
    ]
    names = [str(variable) for variable in variables]
    if len(lines) > 1 and sorted(lines[0][1]) == sorted(names) and not _is_state(lines[0][1]):
        places = [lines[0][1].index(name) for name in names]
        rows = [_state(line, words, len(names)) for line, words in lines[1:]]
        return [[row[place] for place in places] if isinstance(row, list) else row for row in rows]
    if any(words[0] == "v" for _, words in lines):
        return _solver_states([words[1:] for _, words in lines if words[0] == "v"], len(names))
    if len(lines) == len(names) and all(len(words) == 1 and _is_state(words) for _, words in lines):
        # NumPy writes one state as a column.
        return [[read_number(words[0]) for _, words in lines]]
    return [_state(line, words, len(names)) for line, words in lines]


def _is_state(words: list[str]) -> bool:
    return all(read_number(word) in (-1, 0, 1) and word[:2] not in ("00", "01") for word in words)


def _state(line: int, words: list[str], spins: int) -> list[float | None] | str | int:
    if len(words) == 1 and len(words[0]) == spins and re.fullmatch("[01]+|[-+]+", words[0]):
        return words[0]
    if len(words) == 1 and is_whole(words[0]) and words[0] == str(int(words[0])):
        return int(words[0])
    if len(words) != spins or not _is_state(words):
        raise InputError(
            f"line {line} is no state of {spins:,} spins. Write +-1, or 0 and 1, for each spin, or "
            "the state's index."
        )
    return [read_number(word) for word in words]


def _solver_states(lines: list[list[str]], spins: int) -> list[str]:
    """A SAT solver's lines `v`: literals up to a 0, or a MaxSAT solver's string of bits."""
    if all(len(words) == 1 and len(words[0]) == spins and "-" not in words[0] for words in lines):
        return [words[0] for words in lines]
    literals = [
        int(word) if re.fullmatch(r"-?\d{1,9}", word) else None for w in lines for word in w
    ]
    literals = [literal for literal in literals if literal != 0]
    states = []
    for start in range(0, len(literals), spins):
        state = sorted(filter(None, literals[start : start + spins]), key=abs)
        if [*map(abs, state)] != [*range(1, spins + 1)]:
            raise InputError(
                f"its lines `v` do not give each variable from 1 to {spins:,} once. Correct them."
            )
        states.append("".join("1" if literal > 0 else "0" for literal in state))
    return states
