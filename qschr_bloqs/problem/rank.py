"""The rank of a matrix that may be singular or rectangular, and its solution of least norm."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg as sparse_linalg

from ..errors import InputError
from .arrays import EPSILON
from .facts import ITERATIVE_MARGIN, MOST_DENSE_ROWS, largest_eigenvalue

_MOST_DENSE_ENTRIES = 20_000_000
_DAMPING = 1e-10
_LEAST_ITERATED_VALUE = 1e-8  # well above the damping, and what that does to the factors
_BLOCKS = (12, 48, 192)


class Ranked(NamedTuple):
    """For a matrix of norm at most 1 and a unit b.

    Args:
        threshold: Singular values up to this count as zero.
        least: A lower bound on the smallest that does not.
        dropped: The largest that does.
    """

    rank: int
    threshold: float
    least: float
    dropped: float
    solution: np.ndarray
    method: str


def ranked_solve(matrix: scipy.sparse.csr_array, rhs: np.ndarray) -> Ranked:
    rows, columns = matrix.shape
    if (
        min(rows, columns) > MOST_DENSE_ROWS
        or rows * columns > _MOST_DENSE_ENTRIES
        and min(rows, columns) > _BLOCKS[0]
    ):
        return _iteratively(matrix.astype(np.result_type(matrix.dtype, rhs.dtype)), rhs)
    left, values, right = np.linalg.svd(matrix.toarray(), full_matrices=False)
    threshold = EPSILON * max(rows, columns) * values[0]  # as in numpy.linalg.lstsq
    rank = int((values > threshold).sum())
    solution = right[:rank].conj().T @ (left[:, :rank].conj().T @ rhs / values[:rank])
    return Ranked(
        rank,
        threshold,
        values[rank - 1],
        values[rank:].max(initial=0),
        solution,
        "a dense decomposition",
    )


def _iteratively(matrix: scipy.sparse.csr_array, rhs: np.ndarray) -> Ranked:
    """One LU of [[t, T], [T†, -t]], for T the taller of A and A†, applies (T†T + t²)⁻¹."""
    is_tall = matrix.shape[0] >= matrix.shape[1]
    tall = matrix if is_tall else matrix.conj().T.tocsr()
    (long, short), threshold = tall.shape, EPSILON * max(matrix.shape)
    damping = [
        sign * _DAMPING * scipy.sparse.eye_array(size) for sign, size in ((1, long), (-1, short))
    ]
    factors = sparse_linalg.splu(
        scipy.sparse.block_array([[damping[0], tall], [tall.conj().T, damping[1]]], format="csc")
    )

    def solve(lower: np.ndarray) -> np.ndarray:
        return factors.solve(
            np.concatenate([np.zeros((long, *lower.shape[1:]), tall.dtype), lower])
        )

    def inverse(vectors: np.ndarray) -> np.ndarray:
        return solve(vectors)[long:] / -_DAMPING

    for width in _BLOCKS:  # a block, since Lanczos would see a repeated zero once
        basis = (
            np.random.default_rng(0).standard_normal((short, min(width, short))).astype(tall.dtype)
        )
        for _ in range(3):
            basis = np.linalg.qr(inverse(basis))[0]
        _, values, right = np.linalg.svd(tall @ basis, full_matrices=False)
        if (values > threshold).any():
            break
    else:
        raise InputError(
            f"A has a null space of at least {width} dimensions, which is too large to find at "
            "this size. Remove its empty or repeated rows and columns, or cost it as a black box."
        )
    null = basis @ right[values <= threshold].conj().T

    def deflated(vector: np.ndarray) -> np.ndarray:
        for _ in range(2):  # the inverse magnifies what one pass leaves
            vector = vector - null @ (null.conj().T @ vector)
        return vector

    least = (1 - ITERATIVE_MARGIN) / largest_eigenvalue(
        lambda v: deflated(inverse(deflated(v))), short, tall.dtype
    ) ** 0.5
    if least < _LEAST_ITERATED_VALUE:
        raise InputError(
            f"No gap sets the rank of A: it has a singular value near {least:.1g} of its norm, and "
            "at this size that cannot be told from zero. Regularise it, or cost it as a black box."
        )
    solution = np.zeros(matrix.shape[1], tall.dtype)
    for _ in range(4):  # each pass removes most of the damping's bias
        left = rhs - matrix @ solution
        if is_tall:
            solution += deflated(factors.solve(np.concatenate([left, np.zeros(short)]))[long:])
        else:
            solution += solve(deflated(left))[:long]
    method = (
        f"Lanczos iteration beside the null space, with a safety margin of {ITERATIVE_MARGIN:.1%}"
    )
    return Ranked(
        short - null.shape[1],
        threshold,
        least,
        values[values <= threshold].max(initial=0),
        solution,
        method,
    )
