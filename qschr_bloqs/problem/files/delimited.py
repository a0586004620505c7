"""CSV, TSV and plain text, with the titles, headers and index columns that people leave in."""

import csv
import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ..limits import check_shape
from .contents import Contents
from .text import check_decimal_marks, is_number, to_number

_INDEX_NAMES = re.compile(r"|#|i|id|idx|index|n|no\.?|nr\.?|row|rows|unnamed: 0", re.IGNORECASE)
_TRIPLET_NAMES = re.compile(
    r"(i|r|rows?)\w*? (j|c|cols?|columns?)\w*? (v|a|x|val|values?|data|entry)"
)
_COMMA_NUMBER = re.compile(r"[+-]?[0-9]+(,[0-9]+([eEdD][+-]?[0-9]+)?)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_delimited(lines: list[str], length: int | None) -> Contents:
    """A square matrix, or a vector if its expected `length` is given."""
    kept = [
        (number, re.sub(r"[\[\]]", " ", line).rstrip("; "))
        for number, line in enumerate(lines, 1)
        if not re.match(r"\s*(%|#(?![A-Z/0]+[!?]|N/A|#+\s*($|[,;\t])|[,;\t])|//|sep=.\s*$)", line)
        and line.strip(' \t,;|"[]')
    ]
    if not kept:
        raise InputError("The file holds no numbers.")
    separator = _separator([line for _, line in kept[-50:]])
    rows = _trimmed([Row(number, _cells(line, separator, number)) for number, line in kept])
    header, body = _split_header(rows)
    if separator == "," and length is not None:
        body = _rejoin_decimal_commas(header, body, length)
    _check_widths(body)
    check_shape(len(body), len(body[0].cells), len(body) * len(body[0].cells))
    body, notes = _drop_counters(header, body, length)
    cells = [(row.line, text) for row in body for text in row.cells]
    values = np.array([to_number(cell) for cell in cells]).reshape(len(body), -1)
    check_decimal_marks(cells, commas_expected=separator == ";")
    return Contents(values, notes=notes)


def _separator(lines: list[str]) -> str | None:
    """The first one under which the most lines are all numbers. None is white space."""

    def fit(separator: str | None) -> tuple[int, bool]:
        split = [[cell for cell in _cells(line, separator, 0) if cell] for line in lines]
        clean = [c for c in split if is_number(c[-1]) and all(map(is_number, c[1:]))]
        return len(clean), any(separator is None or len(cells) > 1 for cells in clean)

    present = [mark for mark in "\t;|," if any(mark in line for line in lines)]
    return max([*present, None], key=fit)


def _cells(line: str, separator: str | None, number: int) -> list[str]:
    if separator is None:
        return [word.strip('"') for word in re.sub(r"\s+([+-])\s+", r"\1", line).split()]
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without the empty columns that a spreadsheet leaves on either side."""
    filled = [[i for i, cell in enumerate(row.cells) if cell] for row in rows]
    left = min(places[0] for places in filled if places)
    return [Row(r.line, r.cells[left : p[-1] + 1]) for r, p in zip(rows, filled, strict=True) if p]


def _split_header(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The last line above the numbers, and the rows from there on without their text labels."""
    labelled = (
        len(rows[-1].cells) > 1 and not is_number(rows[-1].cells[0]) and bool(rows[-1].cells[0])
    )

    def is_data(row: Row) -> bool:
        if labelled and len(row.cells) == len(rows[-1].cells) and row.cells[0]:
            return any(map(is_number, row.cells[1:]))
        if not row.cells[0] or _INDEX_NAMES.fullmatch(row.cells[0]):
            # Below a title, the whole table may be indented. Otherwise this is a header's corner.
            return not row.cells[0] and not rows[-1].cells[0] and _same_indent(row, rows[-1])
        return is_number(row.cells[0])

    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        raise InputError(f"No row of numbers was found, up to line {rows[-1].line}.")
    header, body = rows[first - 1].cells if first else [], rows[first:]
    if _TRIPLET_NAMES.fullmatch(" ".join(header).lower()):
        raise InputError(
            f"Line {rows[first - 1].line} heads a list of entries by row and column, which is not "
            "supported. Save the full table, or Matrix Market."
        )
    indent = min(next(i for i, cell in enumerate(row.cells) if cell) for row in body)
    if labelled and any(is_number(row.cells[0]) for row in body):
        to_number((body[-1].line, body[-1].cells[0]))
    if not labelled and first and _is_damaged_row(rows[first - 1], body[0]):
        to_number((rows[first - 1].line, header[0]))
    skip = indent + labelled
    return header[skip:], [Row(row.line, row.cells[skip:]) for row in body]


def _same_indent(row: Row, other: Row) -> bool:
    return [bool(cell) for cell in row.cells] == [bool(cell) for cell in other.cells]


def _is_damaged_row(row: Row, below: Row) -> bool:
    """Numbers after a bad first cell are no header, unless they count the columns."""
    rest = row.cells[1:]
    return (
        len(row.cells) == len(below.cells) > 1 and all(map(is_number, rest)) and not _counts(rest)
    )


def _rejoin_decimal_commas(header: list[str], body: list[Row], length: int) -> list[Row]:
    """A single column with decimal commas has no semicolon to give it away."""
    joined = [Row(row.line, [",".join(row.cells)]) for row in body]
    split = [row for row in body if len(row.cells) == 2]
    if len(header) > 1 or len(body) != length or not split:
        return body
    if not all(_COMMA_NUMBER.fullmatch(row.cells[0]) for row in joined):
        return body
    numbered = _counts([row.cells[0] for row in body])
    telltale = any(re.match("0[0-9]", row.cells[1]) or row.cells[0] == "-0" for row in split)
    if len(split) < len(body) or telltale or header and not numbered:
        return joined
    raise InputError(
        f"Line {joined[0].line}: {joined[0].cells[0]!r} is ambiguous: one number with a decimal "
        "comma, or two columns. Use decimal points, or add a header."
    )


def _check_widths(body: list[Row]) -> None:
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} entries, but line {body[0].line} has "
                f"{len(body[0].cells)}. A row is truncated, or a cell is empty."
            )


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _drop_counters(
    header: list[str], body: list[Row], length: int | None
) -> tuple[list[Row], tuple[str, ...]]:
    """Remove a row or column of running numbers, if that gives the table the shape it needs."""
    height, width = len(body), len(body[0].cells)

    def fits(rows: int, columns: int) -> bool:
        return rows == columns > 0 if length is None else {rows, columns} == {1, length}

    without_column = [Row(row.line, row.cells[1:]) for row in body]
    column = [row.cells[0] for row in body]
    named = len(header) == width and _INDEX_NAMES.fullmatch(header[0])
    if width > 1 and named and (not header[0] or _counts(column)):
        return without_column, ()
    if fits(height, width):
        return body, ()
    if (
        fits(height, width - 1)
        and _counts(column)
        and (header or _stands_out(column, without_column))
    ):
        return without_column, ("The first column was read as row numbers.",)
    if fits(height - 1, width) and _counts(body[0].cells) and _stands_out(body[0].cells, body[1:]):
        return body[1:], (f"Line {body[0].line} was read as column numbers.",)
    if length is None and (
        _counts(column)
        and fits(height, width - 1)
        or _counts(body[0].cells)
        and fits(height - 1, width)
    ):
        raise InputError(
            f"The table from line {body[0].line} is {height} × {width}, not square, and it is "
            "ambiguous whether its first row or column only counts. If so, remove it or name it."
        )
    return body, ()


def _stands_out(counter: list[str], rest: list[Row]) -> bool:
    """Whether running numbers are unlikely to be data: a long run, or integers among decimals."""
    decimals = [not re.fullmatch(r"[+-]?[0-9]+", text) for row in rest for text in row.cells]
    return (
        all(decimals)
        or len(counter) > 1
        and any(decimals)
        or len(counter) + (counter[0] == "0") > 3
    )
