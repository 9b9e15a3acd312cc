"""What lines and columns could be part of an energy, beyond the pairs that are read.

`spin_columns` and `could_be_a_term` find terms of any length. `term_lists` reads the longer ones
where the file shows what they are, and the checks here ask about the rest.
"""

import itertools
import re
from collections.abc import Iterable, Sequence

from cirqmix.chains.columns import (
    is_bookkeeping,
    is_numeric,
    is_weight_name,
    likeliest_ends,
    plain,
)
from cirqmix.chains.digits import read_number
from cirqmix.errors import InputError
from cirqmix.models.energies.energy import MAX_SPINS
from cirqmix.readers.cells.rows import Block, Row, filled, rows_of
from cirqmix.readers.models import PART_OF_ENERGY

_SAMPLE = 1000
_ENERGY_WORDS = re.compile(rf"{PART_OF_ENERGY.pattern}|(sense)?max(imi[sz]e|imum)?")


def could_be_a_term(cells: Sequence[str]) -> bool:
    """Whether all cells but the last are different spins, or a pair's two."""
    *spins, weight = cells
    numbers = [read_number(spin) for spin in spins]
    are_spins = all(number is None for number in numbers) or all(map(is_index, numbers))
    are_distinct = len(spins) < 3 or len(set(spins)) == len(spins)
    return are_spins and are_distinct and read_number(weight) is not None


def is_index(number: float | None) -> bool:
    return number is not None and number % 1 == 0 and 0 <= number <= 100 * MAX_SPINS


def longer_term(row: Row) -> str:
    return (
        f"line {row.line} could be a term of {len(filled(row.cells)) - 1} spins, and the numbers "
        "do not decide. If it is, set --layout terms."
    )


def check_bare_lines(blocks: Iterable[Block], weight: str | None) -> None:
    """For lines without a header. `--weight 3` says that a pair's weight follows it."""
    if weight == "3":
        return
    for row in rows_of(block for block in blocks if block.width > 3):
        cells = filled(row.cells)
        # A time stamp is no weight.
        if len(cells) > 3 and could_be_a_term(cells) and abs(read_number(cells[-1]) or 0) < 1e8:
            raise InputError(
                f"{longer_term(row)} If it is a pair with more columns, name them in a header, as "
                "in i,j,J,id."
            )


def spin_columns(names: list[str], columns: list[list[str]], weight: str | None) -> list[int]:
    """The two ends, and each further column whose name or cells are like theirs."""
    ends = likeliest_ends(names)
    spins = {cell for end in ends for cell in columns[end][:_SAMPLE]} - {""}
    others = [
        index for index, name in enumerate(names) if index not in ends and not is_bookkeeping(name)
    ]
    weights = [i for i in others if weight in (names[i], plain(names[i]), str(i + 1))]
    weights = weights or [i for i in others if is_weight_name(names[i])][-1:]
    further: list[int] = []
    for index in others:
        cells = filled(columns[index][:_SAMPLE])
        if weights == [index] or not cells or len(ends) < 2:
            continue
        is_next = _follows(names[(further or ends)[-1]], names[index]) and names[index] != "w"
        could_be_spins = not is_numeric(cells) or all(is_index(read_number(c)) for c in cells)
        are_known = 2 * len(spins.intersection(cells)) >= len(set(cells))
        is_before_weight = len(others) > 1 and index < max(weights or others[-1:])
        if (is_next and could_be_spins) or (are_known and is_before_weight):
            further.append(index)
    return [*ends, *further]


def _follows(second: str, name: str) -> bool:
    """As k follows j, and spin3 follows spin2."""
    return bool(name) and name[:-1] == second[:-1] and ord(name[-1]) == ord(second[-1]) + 1


def are_named_in_turn(names: Sequence[str]) -> bool:
    """As in i, j, k. A `w` after u and v may be the weight."""
    return "w" not in names and all(itertools.starmap(_follows, itertools.pairwise(names)))


def check_named_columns(names: list[str], columns: list[list[str]], weight: str | None) -> None:
    spins = spin_columns(names, columns, weight)
    if len(spins) > 2:
        raise InputError(
            f"its columns {', '.join(f'`{names[i]}`' for i in spins)} could be terms of "
            f"{len(spins)} spins. If they are, set --layout terms. If `{names[spins[2]]}` holds no "
            "spins, call it `weight` if it is one, and otherwise delete it."
        )
    numeric = [
        name
        for index, name in enumerate(names)
        if index not in spins and not is_bookkeeping(name) and is_numeric(columns[index])
    ]
    has_fields = any(PART_OF_ENERGY.fullmatch(plain(name)) and name != weight for name in numeric)
    if len(numeric) > 1 and (weight is None or has_fields):
        cure = "delete the rest" if has_fields else "name the weight with --weight"
        raise InputError(
            f"{' and '.join(f'`{name}`' for name in numeric)} could each be part of the energy. "
            f"Give linear terms as lines `i i h`, and {cure}."
        )


def check_titles(titles: Iterable[Row], *sizes: int) -> None:
    """A line around a model's terms may be left out if it is prose, or if it gives the size."""
    for line, cells in titles:
        words = filled(re.split(r"[\s:=]+", " ".join(cells)))
        numbers = [read_number(word) for word in words]
        names = "".join(word for word, number in zip(words, numbers, strict=True) if number is None)
        if not names:
            is_data = any(number not in sizes for number in numbers)
        else:
            is_valued = any(numbers) or "max" in names.lower()
            is_data = is_valued and bool(_ENERGY_WORDS.fullmatch(plain(names)))
        if is_data:
            raise InputError(
                f"line {line}, {' '.join(words)[:40]!r}, could be part of the energy. Write linear "
                "terms as `i i h` or on the diagonal, and negate what is to be maximised; if the "
                "line is a remark, start it with #."
            )
