"""Lists of row, column and value, or real and imaginary part, as MATLAB's spconvert reads them."""

import attrs
import numpy as np

from ..limits import check_shape
from .contents import Contents
from .matrix_market import assemble


def fits(table: np.ndarray) -> bool:
    places = table[:, :2].real
    return (
        table.shape[1] in (3, 4)
        and not table[:, :2].imag.any()
        and bool(((places >= 0) & (places % 1 == 0)).all())
        and (table.shape[1] == 3 or not table.imag.any())
    )


def is_plausible(table: np.ndarray) -> bool:
    """Whether they would give a square matrix with an entry in every row and column."""
    if not fits(table):
        return False
    rows, columns = (np.unique(side) for side in table[table[:, 2:].any(axis=1), :2].real.T)
    return (
        len(rows) > 1
        and rows[0] <= 1
        and np.array_equal(rows, columns)
        and bool((np.diff(rows) == 1).all())
    )


def from_triplets(table: np.ndarray, lines: list[int]) -> Contents:
    first = int(table[:, :2].real.min() > 0)
    rows, columns = (int(last) + 1 - first for last in table[:, :2].real.max(axis=0))
    check_shape(rows, columns, len(table))
    row, column = table[:, :2].real.T.astype(np.int64) - first
    values = table[:, 2] + 1j * table[:, 3] if table.shape[1] == 4 else table[:, 2]
    contents = assemble(row, column, values, (rows, columns), "general", lines)
    note = f"It was read as triplets of row, column and value, counted from {first}."
    return attrs.evolve(contents, notes=(note, *contents.notes))
