"""CSV, TSV and plain text, with the titles, headers and index columns that people leave in."""

import csv
import re

import numpy as np

from ...errors import InputError
from ..limits import check_shape
from .contents import Contents
from .table_layout import Row, drop_counters, rejoin_decimal_commas, split_header
from .text import SPREADSHEET_ERROR, check_decimal_marks, is_number, to_number

# Not a comment: a spreadsheet's #DIV/0! or ####, or a header whose first cell is #.
_SKIPPED = re.compile(rf"\s*(%|(?!{SPREADSHEET_ERROR})#(?![,;\t])|//|sep=.\s*$)")


def read_delimited(lines: list[str], length: int | None) -> Contents:
    """A square matrix, or a vector if its expected `length` is given."""
    for number, line in enumerate(lines[:10], 1):
        if re.match("# type: .*(sparse|diagonal|permutation)", line):
            raise InputError(f"Line {number}: this Octave format is not supported. Use save -v7.")
    kept = [
        (number, re.sub(r"[\[\]]", " ", line).rstrip("; "))
        for number, line in enumerate(lines, 1)
        if not _SKIPPED.match(line) and line.strip(' \t,;|"[]')
    ]
    if not kept:
        raise InputError("The file holds no numbers.")
    separator = _separator([line for _, line in kept[-50:]])
    rows = _trimmed([Row(number, _cells(line, separator, number)) for number, line in kept])
    header, body, notes = split_header(rows, matrix=length is None)
    notes += [  # how pandas writes a missing value in a single column
        f"Line {number} holds an empty cell, and was left out."
        for number, line in enumerate(lines, 1)
        if line.strip() == '""'
    ][:3]
    if separator == "," and length is not None:
        split, body = body, rejoin_decimal_commas(header, body, length)
        notes += ["A comma was read as a decimal mark."] * (body is not split)
    _check_widths(body)
    check_shape(len(body), len(body[0].cells), len(body) * len(body[0].cells))
    body, dropped = drop_counters(header, body, length)
    cells = [(row.line, text) for row in body for text in row.cells]
    values = np.array([to_number(cell) for cell in cells]).reshape(len(body), -1)
    check_decimal_marks(cells, commas_expected=separator == ";")
    return Contents(values, notes=(*notes, *dropped))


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


def _check_widths(body: list[Row]) -> None:
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} entries, but line {body[0].line} has "
                f"{len(body[0].cells)}. A row is truncated, or a cell is empty."
            )
