"""Which cells of a table are data, and which are titles, headers, labels or running numbers."""

import itertools
import re
from typing import NamedTuple

from ...errors import InputError
from ..arrays import LEAST_SQUARES
from .text import SPREADSHEET_ERROR, dropped_lines, is_number, to_number

_INDEX_NAMES = re.compile(
    r"|#|i|id|idx|index|n|no\.?|nr\.?|node|dof|rows?|unnamed: 0", re.IGNORECASE
)
_TRIPLET_NAMES = re.compile(
    r"(i|r|rows?)\w*? (j|c|cols?|columns?)\w*? (v|a|x|val|values?|data|entry)"
)
_LABEL = re.compile(r"[^\W\d][\w .:-]*")  # unlike 1/2, sqrt(2) or #DIV/0!
_VALUE_LIKE = re.compile(
    rf"{SPREADSHEET_ERROR}|=.*|(?!\d{{4}}-\d\d-\d\d)(?=.*(\d|[¼-¾⅐-⅞]|pi|π))"
    r"([-+*/^().,%$€£'\s\d¼-¾⅐-⅞π]|(?<=[\d.])[eEdD]|sqrt|exp|log|sin|cos|pi)+"
)


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_header(rows: list[Row], *, matrix: bool) -> tuple[list[str], list[Row], list[str]]:
    """The last line above the numbers, the rows from there on without their labels, and notes."""
    last = rows[-1].cells
    labelled = len(last) > 1 and bool(_LABEL.fullmatch(last[0])) and not is_number(last[0])

    def is_data(index: int) -> bool:
        cells = rows[index].cells
        if _counts(cells) and len(cells) == len(last) - 1 > 1 and index < len(rows) - 1:
            return False  # column numbers with no corner, as a printed DataFrame has
        if labelled and len(cells) == len(last) and cells[0]:
            return any(map(is_number, cells[1:]))
        if not cells[0]:  # either the whole table is indented, or this is a header's corner
            return [*map(bool, cells)] == [*map(bool, last)]
        return is_number(cells[0])

    first = next(filter(is_data, range(len(rows))), len(rows))
    header, body = rows[first - 1].cells if first else [], rows[first:]
    for row in rows[:first]:
        _refuse_botched_numbers(row, len(last))
    if first:
        _check_header(rows[first - 1], len(last), matrix)
    if not body:
        raise InputError(f"No row of numbers was found, up to line {rows[-1].line}.")
    if labelled and not all(_LABEL.fullmatch(row.cells[0]) for row in body):
        to_number((body[-1].line, last[0]))
    skip = labelled + min(next(i for i, cell in enumerate(row.cells) if cell) for row in body)
    notes = dropped_lines([(row.line, " ".join(row.cells)) for row in rows[:first]])
    notes += ["The first column was read as row labels."] * labelled
    return header[skip:], [Row(row.line, row.cells[skip:]) for row in body], notes


def _refuse_botched_numbers(row: Row, width: int) -> None:
    """A row that has the data's shape and looks like values is data, however it is spelled."""
    cells = [cell for cell in row.cells if cell]
    botched = [cell for cell in cells if _VALUE_LIKE.fullmatch(cell) and not is_number(cell)]
    if (
        botched
        and len(row.cells) == width
        and not any(map(_LABEL.fullmatch, set(cells) - set(botched)))
    ):
        to_number((row.line, botched[0]))


def triplet_order(header: list[str]) -> tuple[int, ...] | None:
    """Where the row, the column and the value stand, if the header names them."""
    orders = itertools.permutations(range(3)) if len(header) == 3 else []
    return next(
        (o for o in orders if _TRIPLET_NAMES.fullmatch(" ".join(header[k] for k in o).lower())),
        None,
    )


def _check_header(header: Row, width: int, matrix: bool) -> None:
    corner, *rest = cells = header.cells
    numbers_columns = _INDEX_NAMES.fullmatch(corner) and _counts(rest) and len(rest) > matrix
    if len(cells) == width and 2 * sum(map(is_number, cells)) >= width and not numbers_columns:
        for cell in cells:  # it is a row of data with something wrong in it
            to_number((header.line, cell))


def rejoin_decimal_commas(header: list[str], body: list[Row], length: int) -> list[Row]:
    """A single column with decimal commas has no semicolon to give it away."""
    joined = [Row(row.line, [",".join(row.cells)]) for row in body]
    split = [row for row in body if len(row.cells) == 2]
    if len(header) > 1 or len(body) != length or not split:
        return body
    if not all(
        re.fullmatch(r"[+-]?[0-9]+(,[0-9]+([eEdD][+-]?[0-9]+)?)?", r.cells[0]) for r in joined
    ):
        return body
    numbered = _counts([row.cells[0] for row in body])
    telltale = any(re.match("0[0-9]", row.cells[1]) or row.cells[0] == "-0" for row in split)
    if len(split) < len(body) or telltale or (header and not numbered):
        return joined
    raise InputError(
        f"Line {joined[0].line}: {joined[0].cells[0]!r} is ambiguous: one number with a decimal "
        "comma, or two columns. Use decimal points, or add a header."
    )


def drop_counters(
    header: list[str], body: list[Row], length: int | None, may_be_rectangular: bool = False
) -> tuple[list[Row], list[str]]:
    """Remove a row or column of running numbers, if that gives the table the shape it needs."""
    height, width = len(body), len(body[0].cells)

    def fits(rows: int, columns: int) -> bool:
        return rows == columns > 0 if length is None else {rows, columns} == {1, length}

    column, top = [row.cells[0] for row in body], body[0].cells
    without_column = [Row(row.line, row.cells[1:]) for row in body]
    named = len(header) == width > 1 and _INDEX_NAMES.fullmatch(header[0])
    if named and (not header[0] or _counts(column)):
        return without_column, []
    if fits(height, width):
        return body, []
    numbers_columns = height > 1 and top[0] == "0" and _counts(top) and not header  # as pandas does
    if (
        length is None
        and numbers_columns
        and width > 1
        and (may_be_rectangular or fits(height - 1, width))
    ):
        return body[1:], [f"Line {body[0].line} was read as column numbers."]
    if may_be_rectangular:  # a column of running numbers is data in many a fit
        return body, []
    column_counts = fits(height, width - 1) and _counts(column)
    top_counts = fits(height - 1, width) and _counts(top)
    if column_counts and (len(header) == width - 1 or _stands_out(column, without_column)):
        return without_column, ["The first column was read as row numbers."]
    if top_counts and _stands_out(top, body[1:]):
        return body[1:], [f"Line {body[0].line} was read as column numbers."]
    if length is None and (column_counts or top_counts):
        raise InputError(
            f"The table from line {body[0].line} is {height} × {width}, not square, and it is "
            f"ambiguous whether its first {'column' if column_counts else 'row'} only holds "
            f"running numbers. If so, remove it. {LEAST_SQUARES}"
        )
    return body, []


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _stands_out(counter: list[str], rest: list[Row]) -> bool:
    """Whether running numbers are unlikely to be data: a long run, or integers among decimals."""
    decimals = [not re.fullmatch(r"[+-]?[0-9]+", text) for row in rest for text in row.cells]
    long_run = len(counter) + (counter[0] == "0") > 3
    return long_run or all(decimals) or (len(counter) > 1 and any(decimals))
