"""DIMACS formulas, .cnf and .wcnf. The energy is the weight of the broken clauses."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from cirqmix.chains.digits import is_whole, read_number
from cirqmix.errors import InputError
from cirqmix.models.constrained import checked_penalty
from cirqmix.models.energies.energy import check_spin_count
from cirqmix.models.energies.polynomial import MAX_TERMS
from cirqmix.models.energies.products import (
    Products,
    checked,
    conjunction_blocks,
    spin_blocks,
)
from cirqmix.models.ising import AnyModel, model_of_terms
from cirqmix.plans.terms import added_up
from cirqmix.readers.source import Request, Source

HAS_CONSTRAINTS = True

_PROBLEM = re.compile(r"^[ \t]*p[ \t]+(w?cnf)\b(.*)", re.MULTILINE | re.IGNORECASE)
_HARD = re.compile(
    r"^h(?:[ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*\n[h\d]+(?:[ \t]+-?[1-9]\d*)+[ \t]+0\s*$", re.M
)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")
_OPENING = 20_000


class _Header(NamedTuple):
    is_weighted: bool
    #: None in the format of 2022, which has no line `p`.
    variables: int | None = None
    clauses: int | None = None
    #: The weight from which a clause is hard.
    top: float = math.inf


class _Clause(NamedTuple):
    line: int
    literals: list[int]
    #: None if it is hard.
    weight: float | None
    #: CryptoMiniSat's `x`: an odd number of its literals must hold.
    is_xor: bool


def claims(source: Source, request: Request) -> bool:
    opening = source.opening.content
    is_marked = _PROBLEM.search(opening) or _HARD.search(opening[:_OPENING])
    return source.suffix in (".cnf", ".wcnf") or bool(is_marked)


def read(source: Source, request: Request) -> AnyModel:
    request.declared("qubo")
    header = _header(source)
    clauses = list(_clauses(source.text, header))
    spins = _count_variables(header, clauses)
    hard = sum(clause.weight is None for clause in clauses)
    penalty = _penalty_for(request.penalty, hard)
    broken, costs, parities, signs, always, offset = [], [], [], [], 0, 0.0
    for _, literals, weight, is_xor in clauses:
        cost = penalty if weight is None else weight
        if is_xor:
            # It is broken where the product of its literals' spins is +1.
            parities.append([abs(literal) - 1 for literal in literals])
            signs.append(math.prod(1 if literal > 0 else -1 for literal in literals) * cost / 2)
            offset += cost / 2
        elif len(set(map(abs, literals))) < len(set(literals)):
            always += 1
        else:
            broken.append([-literal for literal in literals])
            costs.append(cost)
    blocks = [*conjunction_blocks(broken, costs), *spin_blocks(Products(parities, signs))]
    terms, constant = checked(*added_up(spins, blocks))
    model = model_of_terms(
        terms, offset=offset + constant, name=source.name, variables=range(1, spins + 1)
    )
    unused = spins - len({abs(literal) for clause in clauses for literal in clause.literals})
    remarks = {
        f"each of its {hard:,} hard clause(s) weighs the penalty, {penalty:g}": hard,
        f"{len(parities):,} clause(s) marked x are exclusive ors": len(parities),
        f"{always:,} clause(s) always hold, and are left out": always,
        f"{unused:,} variable(s) are in no clause, and count as free bits": unused,
    }
    measure = "weight" if header.is_weighted else "number"
    model.notes = (
        f"read as {len(clauses):,} clause(s) on {spins:,} variables; the energy is the {measure} "
        "of those that are broken.",
        *(f"{remark}." for remark, count in remarks.items() if count),
    )
    return model


def _header(source: Source) -> _Header:
    found = list(_PROBLEM.finditer(source.text))
    if not found and source.suffix != ".cnf":
        return _Header(is_weighted=True)
    counts = found[0][2].split() if len(found) == 1 else []
    is_weighted = bool(counts) and found[0][1].lower() == "wcnf"
    top = read_number(counts.pop()) if is_weighted and len(counts) == 3 else math.inf
    if len(counts) != 2 or not all(map(is_whole, counts)) or not (top or 0) > 0:
        raise InputError(
            "expected one line `p cnf VARIABLES CLAUSES`, or `p wcnf VARIABLES CLAUSES TOP`. Add "
            "or correct it; weighted clauses without that line go in a .wcnf file."
        )
    variables, clauses = map(int, counts)
    check_spin_count(variables)
    _check_clause_count(clauses)
    return _Header(is_weighted, variables, clauses, top or math.inf)


def _check_clause_count(clauses: int) -> None:
    if clauses > MAX_TERMS:
        raise InputError(
            f"a formula may have {MAX_TERMS:,} clauses, and this one has more. Take a smaller one."
        )


def _words(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        words = line.split()
        if words == ["%"]:
            # SATLIB closes with `%` and `0`.
            if late := next((at for at, rest in lines if rest.strip() not in ("", "0")), None):
                raise InputError(f"line {late} follows the closing `%`. Delete one of the two.")
        elif words and words[0][0] != "c" and not _PROBLEM.match(line):
            yield from ((number, word) for word in words)


def _clauses(text: str, header: _Header) -> Iterator[_Clause]:
    """A clause ends at its 0, wherever the lines do."""
    clause, count = None, 0
    for line, word in _words(text):
        if clause is None:
            _check_clause_count(count := count + 1)
            if header.is_weighted:
                clause = _Clause(line, [], _weight(word, line, header), False)
                continue
            clause, word = _Clause(line, [], 1.0, word[0] == "x"), word.removeprefix("x")
            if not word:
                continue
        if not _LITERAL.fullmatch(word):
            raise InputError(
                f"line {line} has {word[:40]!r} where a literal belongs. Correct it; a comment "
                "starts its line with c."
            )
        if int(word):
            clause.literals.append(int(word))
        else:
            yield clause
            clause = None
    if clause:
        raise InputError(
            f"the clause on line {clause.line} does not end in 0. If the file was cut short, fetch "
            "it again; otherwise add the 0."
        )


def _weight(word: str, line: int, header: _Header) -> float | None:
    weight = read_number(word)
    if word != "h" and not (weight is not None and 0 <= weight < math.inf):
        raise InputError(
            f"line {line} starts a clause with {word[:40]!r}. Start it with its weight, or with h "
            "if it is hard."
        )
    return None if weight is None or weight >= header.top else weight


def _count_variables(header: _Header, clauses: list[_Clause]) -> int:
    if header.clauses not in (None, len(clauses)):
        raise InputError(
            f"its line `p` declares {header.clauses:,} clauses, but there are {len(clauses):,}. If "
            "the file was cut short, fetch it again; otherwise correct that line."
        )
    if not clauses:
        raise InputError("the file holds no clauses. Write each as its literals and a 0.")
    largest, line = max((max(map(abs, c.literals), default=0), c.line) for c in clauses)
    if header.variables is not None and largest > header.variables:
        raise InputError(
            f"line {line} has the variable {largest:,}, but its line `p` declares only "
            f"{header.variables:,}. Correct one of the two."
        )
    check_spin_count(header.variables or largest)
    return header.variables or largest


def _penalty_for(penalty: float | None, hard: int) -> float:
    if not hard:
        if penalty is not None:
            raise InputError("it has no hard clauses, so it takes no penalty. Leave it out.")
        return 0.0
    if penalty is None:
        raise InputError(
            f"it has {hard:,} hard clause(s), and a chain needs a finite energy for breaking one. "
            "Give that with --penalty."
        )
    return checked_penalty(penalty)
