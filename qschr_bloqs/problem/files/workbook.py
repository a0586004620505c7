"""Excel workbooks, as the lines of text that their sheets would be. Formulas are not evaluated."""

import io
import warnings
from typing import Any, NamedTuple

import openpyxl

from ...errors import InputError
from ..limits import check_shape


class Sheets(NamedTuple):
    """The one called A (or b) or else the only one in use, and the sheet b that goes with it."""

    title: str
    lines: list[str]
    rhs: list[str] | None
    others: list[str]  # the titles of those in use that were not read


def read_sheets(data: bytes, want_vector: bool) -> Sheets:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = {sheet.title.strip(): _lines(sheet) for sheet in book.worksheets}
    used = {title: lines for title, lines in sheets.items() if any(lines)}
    usual = "b" if want_vector else "A"
    names = [usual] if usual in used else [name for name in used if want_vector or name != "b"]
    if len(names) != 1:
        raise InputError(
            f"It is ambiguous which sheet to read; those in use are: {', '.join(used) or 'none'}. "
            f"Call it {usual}."
        )
    others = [title for title in used if title not in (names[0], "b")]
    return Sheets(names[0], used[names[0]], None if want_vector else used.get("b"), others)


def _lines(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # the stated size may be far beyond the cells that are there
    lines, cells = list[str](), 0
    for row in sheet.iter_rows(values_only=True):
        check_shape(len(lines) + 1, len(row), cells := cells + len(row))
        lines.append("\t".join(map(_text, row)).rstrip("\t"))
    return lines


def _text(value: object) -> str:
    return (
        ""
        if value is None
        else " ".join(str(int(value) if isinstance(value, bool) else value).split())
    )
