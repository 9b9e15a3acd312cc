"""Draws an outline as a circuit in SVG, folded into bands so that it stays page wide."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from cirqmix.reports.formatting import number, printable
from cirqmix.reports.outline import CONTROL, SYMBOLS, TARGET, Box, Outline, Repeated, Wire

FONT = "'DejaVu Sans Mono', Menlo, Consolas, monospace"
_CHARACTER, _ROW, _GAP, _BAND_WIDTH, _LOOP_ROW = 7.9, 32, 10, 1000, 18
_INK, _LOOP_INK, _WIRE_INK = "#1c2430", "#b4530a", "#77808c"


class _Bracket(NamedTuple):
    """One end of a loop. Only the closing one has a text."""

    level: int
    text: str | None


def times_text(times: object) -> str:
    return f"× {number(times, 3) if isinstance(times, int) else str(times)[:24]}"  # noqa: RUF001


def _columns(items: list[Box | Repeated], level: int = 0) -> Iterator[Box | _Bracket]:
    for item in items:
        if isinstance(item, Box):
            yield item
        else:
            yield _Bracket(level, None)
            yield from _columns(item.items, level + 1)
            yield _Bracket(level, times_text(item.times))


def _mark_width(text: str) -> float:
    return 18 if text in SYMBOLS else len(text) * _CHARACTER + 12


def _width(column: Box | _Bracket) -> float:
    if isinstance(column, _Bracket):
        return 4
    return max(len(column.temperature) * _CHARACTER, *map(_mark_width, column.marks.values()))


def _text(x: float, y: float, text: str, anchor: str = "middle", ink: str = _INK) -> str:
    position = f'x="{x:.1f}" y="{y + 4.5:.1f}" text-anchor="{anchor}"'
    return f'<text {position} fill="{ink}">{escape(printable(text))}</text>'


def _path(steps: str, ink: str = _INK, width: float = 1) -> str:
    return f'<path d="{steps}" fill="none" stroke="{ink}" stroke-width="{width}"/>'


def _symbol(x: float, y: float, text: str) -> str:
    radius, fill = (8 if text == TARGET else 4.5), (_INK if text == CONTROL else "#fff")
    circle = f'<circle cx="{x:.1f}" cy="{y}" r="{radius}" fill="{fill}" stroke="{_INK}"/>'
    return circle + (_path(f"M{x - 8:.1f} {y}h16m-8 -8v16") if text == TARGET else "")


def _gate(x: float, width: float, marks: dict[float, str], live: list[float]) -> Iterator[str]:
    """One box over the wires that it acts on. `marks` and `live` go by the wires' heights."""
    yield _path(f"M{x:.1f} {min(marks)}V{max(marks)}")
    if labels := {y: text for y, text in sorted(marks.items()) if text not in SYMBOLS}:
        left, top, bottom = x - width / 2, min(labels), max(labels)
        frame = f'x="{left:.1f}" y="{top - 11}" width="{width:.1f}" height="{bottom - top + 22}"'
        yield f'<rect {frame} rx="3" fill="#eef3f9" stroke="{_INK}"/>'
        # A wire that the gate leaves alone is drawn across it.
        for y in live:
            if top < y < bottom and y not in labels:
                yield _path(f"M{left:.1f} {y}h{width:.1f}", _WIRE_INK)
        for text in dict.fromkeys(labels.values()):
            rows = [y for y in labels if labels[y] == text]
            yield _text(x, rows[(len(rows) - 1) // 2], text)
    yield from (_symbol(x, y, text) for y, text in marks.items() if text in SYMBOLS)


def _row_name(wire: Wire) -> str:
    return wire.name if wire.bits in (1, None) else f"{wire.name} ({str(wire.bits)[:24]})"


def circuit_svg(title: str, outline: Outline) -> str:
    columns = list(_columns(outline.items))
    # Each wire runs from its first column to its last, or to the edge if it is a port.
    uses: dict[Wire, list[float]] = {wire: [] for wire in outline.ports}
    for index, column in enumerate(columns):
        for wire in column.marks if isinstance(column, Box) else ():
            uses.setdefault(wire, []).append(index)
    for wire, indices in uses.items():
        if wire.is_input:
            indices.append(-1)
        if wire.is_output:
            indices.append(len(columns))
    spans = {wire: (min(indices), max(indices)) for wire, indices in uses.items() if indices}
    margin = max(len(_row_name(wire)) for wire in spans) * _CHARACTER + 20

    bands: list[dict[int, float]] = [{}]
    right, widest = margin + _GAP, margin + 60
    for index, column in enumerate(columns):
        if bands[-1] and right + _width(column) > _BAND_WIDTH and isinstance(column, Box):
            bands.append({})
            right = margin + _GAP
        bands[-1][index] = right + _width(column) / 2
        right += _width(column) + _GAP
        widest = max(widest, right)

    parts, top = [_text(10, 16, title, "start")], 36.0
    for band in bands:
        drawn, top = _band(band, columns, spans, margin, top)
        parts += drawn
    width = max(widest + 10, len(title) * _CHARACTER + 20)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{top:.0f}" '
        f'viewBox="0 0 {width:.0f} {top:.0f}" font-family="{FONT}" font-size="13">\n'
        '<rect width="100%" height="100%" fill="#fff"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )


def _band(
    centres: dict[int, float],
    columns: list[Box | _Bracket],
    spans: dict[Wire, tuple[float, float]],
    margin: float,
    top: float,
) -> tuple[list[str], float]:
    """One band's drawing, and where the next begins."""
    first, last = min(centres, default=0), max(centres, default=-1)
    end = centres[last] + _width(columns[last]) / 2 + _GAP if centres else margin + 60
    live = [wire for wire, (start, stop) in spans.items() if start <= last and stop >= first]
    rows = list(dict.fromkeys(map(_row_name, live)))
    shown = (columns[index] for index in centres)
    levels = max((column.level + 1 for column in shown if isinstance(column, _Bracket)), default=0)
    has_temperatures = any(getattr(columns[index], "temperature", "") for index in centres)
    first_row = top + (levels + has_temperatures) * _LOOP_ROW
    heights = {row: first_row + _ROW * (i + 0.5) for i, row in enumerate(rows)}
    bottom = first_row + _ROW * len(rows)

    parts = [_text(margin - 8, y, row, "end") for row, y in heights.items()]
    for wire in live:
        start, stop = (
            centres.get(int(i), edge) for i, edge in zip(spans[wire], (margin, end), strict=True)
        )
        thickness = 1 if wire.bits == 1 else 2.5
        parts.append(
            _path(f"M{start:.1f} {heights[_row_name(wire)]}H{stop:.1f}", _WIRE_INK, thickness)
        )
    for index, x in centres.items():
        column = columns[index]
        if isinstance(column, _Bracket):
            y, tick = top + (column.level + 1) * _LOOP_ROW, -6 if column.text else 6
            parts.append(_path(f"M{x + tick:.1f} {y}H{x:.1f}V{bottom}h{tick}", _LOOP_INK, 1.8))
            parts += [_text(x + 2, y - 9, column.text, "end", _LOOP_INK)] if column.text else []
            continue
        touched = {heights[_row_name(wire)]: text for wire, text in column.marks.items()}
        passing = (wire for wire in live if spans[wire][0] <= index <= spans[wire][1])
        parts += _gate(x, _width(column), touched, [heights[_row_name(wire)] for wire in passing])
        if column.temperature:
            parts.append(_text(x, first_row - 6, column.temperature, ink=_LOOP_INK))
    return parts, bottom + 22
