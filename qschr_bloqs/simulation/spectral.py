"""The plan's response applied to a dense matrix, with no state vector."""

from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..problem.arrays import unit
from ..problem.matrices import MatrixSource
from ..selection.costed import Costed
from .statevector import Progress

MOST_ROWS = 4096
MOST_TERMS = 2e10  # about five minutes
MOST_TERMS_PER_VALUE = 2e8  # about 3 GB


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"The system has {rows:,} rows, and simulation takes at most {MOST_ROWS:,}. "
            "Use `qschr estimate`, whose error bound holds at any size."
        )


def run_spectral(
    costed: Costed, system: MatrixSource, progress: Progress | None
) -> tuple[np.ndarray, float]:
    terms = costed.plan.terms_per_value
    if terms * system.size > MOST_TERMS or terms > MOST_TERMS_PER_VALUE:
        raise InputError(
            f"The response is too large for the spectral backend: {terms:.1e} terms for each of "
            f"{system.size:,} singular values. Lower kappa with --scale rows, or use `qschr "
            "estimate`."
        )

    def evaluate(response: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
        parts, done = [], 0
        for part in np.array_split(values, min(len(values), 1 + terms * len(values) // 50_000_000)):
            parts.append(response(part))
            if progress:
                progress(done := done + len(part), len(values))
        return np.concatenate(parts)

    matrix = system.matrix.toarray() / costed.oracles.alpha
    return costed.plan.run(matrix, unit(system.rhs), evaluate)


def classical_state(system: MatrixSource) -> np.ndarray:
    """For comparison only."""
    matrix = system.given.toarray()
    return unit(np.linalg.solve(matrix / np.abs(matrix).max(), unit(system.rhs)))


def aligned(state: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """`state` with the global phase that brings it closest to `reference`."""
    return state * np.exp(1j * np.angle(np.vdot(state[: len(reference)], reference)))
