"""Splits text into cells, and keeps count of the lines."""

import csv
import functools
import re
import string
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cirqmix.chains.digits import read_number
from cirqmix.errors import InputError

DELIMITERS = "\t;,| "
_COMMENT = re.compile(r'[ \t"]*(#+|%+|//|```)')
# What a spreadsheet saves for a failed formula. It starts as a comment does.
_FAILED_FORMULA = re.compile(r"#(?:N/A\b|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!)")
_MARKDOWN_RULE = re.compile(r"[ |]*:?---[ :-]*\|[ |:-]*")
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,| ])"[^"]*$')
_QUOTE_ENDS = re.compile(r'(?:\n[^"\n]*){1,4}"(?=[\t;,| \n]|$)[^\n]*')
# NetworkX's grids name their nodes (0, 1).
_TUPLE = re.compile(r"(?<![^\s;,|])\((?=[^()]*[,(])(?:[^()]|\([^()]*\))*\)(?![^\s;,|])")
# Stands in for a delimiter within a tuple.
_HIDDEN = "\x05"
_WORD_BYTES = f"{string.ascii_letters}{string.digits}_.+:@=-".encode()
_SPACES = str.maketrans("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}", "  ")
#: So many lines are always split one by one, so that titles and headers stand alone.
HEAD_LINES = 60
_CELLS_A_BLOCK = 6000
_LINES_NAMED = 6
_SAMPLED_LINES = 30


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Consecutive lines of one width. A long list would take gigabytes as a `Row` for each."""

    line: int
    cells: list[str]
    height: int = 1

    @property
    def width(self) -> int:
        return len(self.cells) // self.height


class Cells(NamedTuple):
    blocks: list[Block]
    #: Without their marks.
    comments: Sequence[Row] = ()
    #: The comments whose mark could be the start of a name, as in `#ai`, with their marks.
    tagged: Sequence["Tagged"] = ()


class Tagged(NamedTuple):
    row: Row
    is_quoted: bool


def rows_of(blocks: Iterable[Block]) -> Iterator[Row]:
    for block in blocks:
        width = block.width
        for index in range(block.height):
            yield Row(block.line + index, block.cells[index * width : (index + 1) * width])


def filled(cells: Iterable[str]) -> list[str]:
    return [*filter(None, cells)]


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def usual_width(blocks: Iterable[Block]) -> int:
    """The commonest number of filled cells. A tie goes to the later lines, away from titles."""
    heights: Counter[int] = Counter()
    for block in reversed(list(blocks)):
        heights[block.width - block.cells.count("") // block.height] += block.height
    return heights.most_common(1)[0][0] if heights else 0


def left_out(lines: Sequence[int], reason: str) -> list[str]:
    """The note that names lines which are not used."""
    if not lines:
        return []
    named = ", ".join(map(str, lines[:_LINES_NAMED]))
    rest = f" and {len(lines) - _LINES_NAMED:,} more" * (len(lines) > _LINES_NAMED)
    subject = f"line {named} is" if len(lines) == 1 else f"lines {named}{rest} are"
    return [f"{subject} left out as {reason}."]


def commented_data(comments: Iterable[Row], width: int) -> list[str]:
    """The note for comments that have the shape of the data, as `#tag,#other,3` has."""
    lines = [
        line
        for line, cells in comments
        if len(words := filled(cells)) == width > 1 and read_number(words[-1]) is not None
    ]
    return left_out(lines, "comment, though shaped like data")


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_failed_formula(cell: str) -> bool:
    return bool(_FAILED_FORMULA.match(cell.lstrip(' \t"')))


def is_empty(line: str) -> bool:
    is_bare = not line.translate(_SPACES).strip(' \t,;|"\n\f\N{ZERO WIDTH SPACE}')
    return is_bare or bool(_MARKDOWN_RULE.fullmatch(line))


def split(text: str, delimiter: str | None = None, first_line: int = 1) -> Cells:
    """The cells of each line that is not empty."""
    delimiter = delimiter or delimiter_of(text)
    tagged: list[Tagged] = []
    blocks: list[Block] = []
    comments: list[Row] = []
    position, number = 0, first_line
    while position < len(text):
        if len(blocks) >= HEAD_LINES and (
            run := _plain_lines(delimiter, blocks[-1].width).match(text, position)
        ):
            cells, width = _plain_cells(run[0], delimiter), blocks[-1].width
            # The first two columns are usually nodes, which recur and can share their strings.
            for side in range(min(width, 2)):
                cells[side::width] = map(sys.intern, cells[side::width])
            blocks.append(Block(number, cells, len(cells) // width))
            position, number = run.end(), number + blocks[-1].height
            continue
        line = _line_at(text, position)
        if mark := _COMMENT.match(line):
            comments.append(Row(number, cells_of(line[mark.end() :][:2000], delimiter, number)))
            if line[mark.end() :][:1].strip(DELIMITERS):
                row = Row(number, cells_of(line, delimiter, number))
                tagged.append(Tagged(row, '"' in mark[0]))
        elif not is_empty(line):
            blocks.append(Block(number, cells_of(line, delimiter, number)))
        position, number = position + len(line) + 1, number + line.count("\n") + 1
    return Cells(blocks, comments, tagged)


def plain_block(text: str, delimiter: str, first_line: int, width: int) -> Block | None:
    """What `split` finds, several times faster, if every line is `width` bare words or numbers."""
    height = text.count("\n")
    skeleton = (delimiter * (width - 1) + "\n").encode() * height
    if not text.endswith("\n") or text.encode().translate(None, _WORD_BYTES) != skeleton:
        return None
    cells = text[:-1].replace("\n", delimiter).split(delimiter)
    return Block(first_line, cells, height) if all(cells) and "---" not in text else None


def _line_at(text: str, start: int) -> str:
    """A line, and those that follow while a quoted label is open."""
    end = text.find("\n", start)
    line = text[start:] if end < 0 else text[start:end]
    while line.count('"') % 2 and _OPEN_QUOTE.search(line) and not _COMMENT.match(line):
        if not (rest := _QUOTE_ENDS.match(text, start + len(line))):
            break
        line += rest[0]
    return line


def cells_of(line: str, delimiter: str, number: int) -> list[str]:
    line = line.translate(_SPACES).replace("\n", " ")
    text = " ".join(line.split()) if delimiter == " " else line
    if "(" in text:
        text = _TUPLE.sub(lambda node: node[0].replace(delimiter, _HIDDEN), text)
    try:
        (cells,) = csv.reader([text], delimiter=delimiter, skipinitialspace=True)
    except csv.Error as problem:
        raise InputError(f"line {number} is not a row of a table ({problem}).") from None
    return [
        cell.strip().strip("'\N{ZERO WIDTH SPACE}").replace(_HIDDEN, delimiter) for cell in cells
    ]


def delimiter_of(text: str, among: str = DELIMITERS) -> str:
    """The one that gives the lines of the whole text the same number of cells, and numbers."""
    sample = _sample(text)
    splits = {mark: [cells_of(line, mark, 0) for line in sample] for mark in among}
    if "," in splits and any(
        _has_decimal_commas(rows, splits[","], mark) for mark, rows in splits.items() if mark != ","
    ):
        del splits[","]
    return max(splits, key=lambda mark: _fitness(splits[mark]))


def _sample(text: str) -> list[str]:
    """The first lines that hold something, and as many from all over the rest."""
    sample: list[str] = []
    position, stride = 0, 0
    while position < len(text):
        line = _line_at(text, position)
        position += len(line) + 1
        if not is_empty(line[:2000]) and not is_comment(line):
            sample.append(line[:2000])
        if len(sample) >= _SAMPLED_LINES:
            stride = stride or 1 + (len(text) - position) // _SAMPLED_LINES
            position = text.find("\n", position + stride - 2) + 1 or len(text)
    return sample


def _fitness(rows: list[list[str]]) -> float:
    """Lines count for being split, more for their numbers, and less for an unusual width."""
    rows = [cells for cells in rows if len(filled(cells)) > 1]
    widths = Counter(map(len, rows))
    usual = max(widths, key=widths.__getitem__, default=0)
    return sum(
        (1 + 9 * _share_of_numbers(filled(cells))) * (1 if len(cells) == usual else 0.75)
        for cells in rows
    )


def _share_of_numbers(cells: list[str]) -> float:
    return sum(read_number(cell) is not None for cell in cells) / len(cells)


def _has_decimal_commas(rows: list[list[str]], by_comma: list[list[str]], mark: str) -> bool:
    """Whether `mark` splits most lines, and leaves commas only within numbers."""
    agreeing = 0
    for cells, comma_cells in zip(rows, by_comma, strict=True):
        # In `route 1,5` the space may be part of a name.
        least = 3 if mark == " " and len(comma_cells) > 1 else 2
        # In `0, 1, 2` the commas part the numbers.
        are_numbers = all(
            read_number(cell) is not None and cell[-1] != "," for cell in cells if "," in cell
        )
        agreeing += len(filled(cells)) >= least and are_numbers
    return 2 * agreeing > len(rows)


@functools.lru_cache(maxsize=64)
def _plain_lines(delimiter: str, width: int) -> re.Pattern[str]:
    """Matches lines of this width that `_plain_cells` splits just as `cells_of` would."""
    inner = "/" if delimiter == "," else "/,"
    word = rf"[\w.+:@=-]+(?:[{inner}]+[\w.+:@=-]+)*"
    if delimiter == " ":
        margin, gap = r"[ \t]*", r"[ \t]+"
    else:
        margin, gap, word = "", re.escape(delimiter) + " ?", f"{word}(?: {word})*"
    cell = f'(?:{word}|"{word}")'
    line = rf"{margin}{cell}(?:{gap}{cell}){{{width - 1}}}{margin}\n"
    return re.compile(f"(?:{line}){{1,{1 + _CELLS_A_BLOCK // width}}}")


def _plain_cells(lines: str, delimiter: str) -> list[str]:
    lines = lines.replace('"', "")
    if delimiter == " ":
        return lines.split()
    return lines[:-1].replace(delimiter + " ", delimiter).replace("\n", delimiter).split(delimiter)
