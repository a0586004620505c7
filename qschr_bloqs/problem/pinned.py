"""Rows that only pin a value, as a boundary condition or a reference pressure does."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from .arrays import UNIT_ROUNDOFF, norm_bound


class Unpinned(NamedTuple):
    matrix: scipy.sparse.csr_array
    rhs: np.ndarray
    pinned: int
    noise: float  # a change of A that would account for the rounding of the new b


def unpinned(matrix: scipy.sparse.csr_array, rhs: np.ndarray) -> Unpinned | None:
    """The same x, with the pinned values' columns on the right-hand side."""
    diagonal, lengths = matrix.diagonal(), np.diff(matrix.indptr)
    pinned = (lengths == 1) & (diagonal != 0)
    if not pinned.any() or pinned.all():
        return None
    values = np.where(pinned, rhs / np.where(pinned, diagonal, 1), 0)
    # A pinned row may have any scale. That of the others spoils neither kappa nor a shift.
    others = np.sort(diagonal[~pinned].real)
    scale = others[len(others) // 2] or abs(matrix).max()
    free = scipy.sparse.diags_array(1.0 * ~pinned)
    rest = free @ matrix @ free + scipy.sparse.diags_array(scale * pinned)
    rounding = (lengths.max() + 4) * UNIT_ROUNDOFF * 2 * max(norm_bound(free @ matrix), abs(scale))
    return Unpinned(
        rest,
        np.where(pinned, scale * values, rhs - matrix @ values),
        int(pinned.sum()),
        rounding * bool(values.any()),
    )
