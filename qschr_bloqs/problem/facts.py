"""The smallest singular value of a matrix, and the length of its solution."""

import time
import warnings
from collections.abc import Callable
from functools import cache, partial

import attrs
import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg as sparse_linalg
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..errors import InputError
from .arrays import EPSILON, norm_bound, unit
from .classical import Multigrid, Rival, iterate

MOST_DENSE_ROWS = 2000
ITERATIVE_MARGIN = 0.005

# The work of a sparse LU grows as the cube of the bandwidth. Past this, iteration is tried.
_WIDEST_FACTORED_BAND = 1200
_MOST_ITERATIONS = 5000
_LEAST_MULTIGRID_ROWS = 20_000

Solve = Callable[[np.ndarray], np.ndarray]


@attrs.frozen
class SpectralFacts:
    """In A's own units.

    Args:
        sigma_min: A lower bound on the smallest singular value.
        gain_low, gain_high: Bounds on |x| / |b|.
        method: How these were found, for reports.
        rival: The solve that was run for these, if a practitioner might have used it.
        sign: 1 or -1 if they show on the way that A is definite.
    """

    sigma_min: float
    gain_low: float
    gain_high: float
    method: str
    rival: Rival | None = None
    sign: int = 0

    def moved_by(self, norm: float) -> "SpectralFacts":
        """Those of a matrix that is this close."""
        share = norm / (self.sigma_min - norm)
        return attrs.evolve(
            self,
            sigma_min=self.sigma_min - norm,
            gain_low=self.gain_low * (1 - share),
            gain_high=self.gain_high * (1 + share),
        )


class SingularError(InputError):
    """To working precision."""


def matrix_facts(matrix: scipy.sparse.csr_array, rhs: np.ndarray, hermitian: bool) -> SpectralFacts:
    scale = norm_bound(matrix)
    scaled, b = matrix / scale, unit(rhs)
    rows = scaled.shape[0]
    noise = 2 * EPSILON * rows**0.5  # what rounding can do to a singular value
    sign = 0
    if rows <= MOST_DENSE_ROWS:
        dense = scaled.toarray()
        values = np.abs(np.linalg.eigvalsh(dense)) if hermitian else scipy.linalg.svdvals(dense)
        sigma_min, method = float(values.min()), "a dense decomposition"
        _refuse_singular(sigma_min, noise)
        gain, rival = float(np.linalg.norm(np.linalg.solve(dense, b))), None
    elif found := hermitian and rows >= _LEAST_MULTIGRID_ROWS and _by_multigrid(scaled, b):
        sigma_min, gain, rival, sign = found
        _refuse_singular(sigma_min, noise)
        method = f"LOBPCG with multigrid, with a safety margin of {ITERATIVE_MARGIN:.1%}"
    else:
        start = time.perf_counter()
        solve, solve_adjoint, name = _solvers(
            scaled.astype(np.result_type(scaled.dtype, b.dtype)), hermitian
        )
        gain = float(np.linalg.norm(solve(b)))
        rival = Rival(name, time.perf_counter() - start)
        _refuse_singular(1 / gain, noise)
        sigma_min = _smallest_singular_value(
            solve, solve_adjoint, rows, np.result_type(scaled.dtype, b.dtype)
        )
        _refuse_singular(sigma_min, noise)
        method = f"Lanczos iteration, with a safety margin of {ITERATIVE_MARGIN:.1%}"
    drift = noise / sigma_min
    return SpectralFacts(
        (sigma_min - noise) * scale, gain * (1 - drift) / scale, gain * (1 + drift) / scale,
        method, rival, sign,
    )  # fmt: skip


def definite_sign(matrix: scipy.sparse.csr_array) -> int:
    """1 or -1 if a Hermitian matrix is positive or negative definite, and otherwise 0."""
    # Without pivoting the pivots have the eigenvalues' signs, and a definite matrix needs none.
    try:
        factors = sparse_linalg.splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return 0
    signs = np.unique(np.sign(factors.U.diagonal().real))
    return int(signs[0]) if len(signs) == 1 and (factors.perm_r == factors.perm_c).all() else 0


def _refuse_singular(sigma_min: float, noise: float) -> None:
    if not sigma_min > 4 * noise:
        raise SingularError("A is singular to working precision, so Ax = b has no unique solution.")


def _by_multigrid(
    matrix: scipy.sparse.csr_array, rhs: np.ndarray
) -> tuple[float, float, Rival, int] | None:
    """sigma_min, |x|, the solve and the sign, if the matrix turns out to be definite."""
    if (
        np.iscomplexobj(rhs)
        or matrix.nnz <= 3 * len(rhs)
        or (built := Multigrid.of(matrix)) is None
    ):
        return None
    if (solved := iterate(matrix, rhs, built, symmetric=True)) is None:
        return None
    sign = int(np.sign(matrix.diagonal()[0]))
    positive, cycle = sign * matrix, sign * built.cycle
    vector = cycle @ np.random.default_rng(0).standard_normal((len(rhs), 1))
    for _ in range(8):  # the tolerance is relative to the eigenvalue, which is not known yet
        value = float(np.vdot(vector, positive @ vector) / np.vdot(vector, vector))
        if not value > 0:
            return None
        allowed = ITERATIVE_MARGIN / 5 * value
        if np.linalg.norm(positive @ vector - value * vector) <= 2 * allowed * np.linalg.norm(
            vector
        ):
            return (1 - ITERATIVE_MARGIN) * value, float(np.linalg.norm(solved[1])), solved[0], sign
        with warnings.catch_warnings(action="ignore"):
            vector = sparse_linalg.lobpcg(
                positive, vector, M=cycle, tol=allowed, maxiter=12, largest=False
            )[1]
    return None


def _solvers(matrix: scipy.sparse.csr_array, hermitian: bool) -> tuple[Solve, Solve, str]:
    if np.diff(matrix.indptr).min() == 0 or len(np.unique(matrix.indices)) < matrix.shape[0]:
        _refuse_singular(0, 0)

    @cache
    def factors() -> sparse_linalg.SuperLU:
        try:
            return sparse_linalg.splu(matrix.tocsc())
        except RuntimeError as error:
            if "singular" in str(error):
                _refuse_singular(0, 0)
            raise _not_converged("A fills in too much to factor, and an iterative solve") from error

    def forwards(vector: np.ndarray) -> np.ndarray:
        return factors().solve(vector)

    def backwards(vector: np.ndarray) -> np.ndarray:
        return factors().solve(vector, trans="H")

    if matrix.shape[0] <= 10_000 or _bandwidth(matrix) <= _WIDEST_FACTORED_BAND:
        return forwards, backwards, "sparse LU"
    solve = _krylov(matrix, hermitian, forwards)
    return (
        solve,
        solve if hermitian else _krylov(matrix.conj().T.tocsr(), False, backwards),
        "a Krylov method",
    )


def _bandwidth(matrix: scipy.sparse.csr_array) -> int:
    """With rows and columns reordered apart, and without the few dense ones that go last."""
    graph = scipy.sparse.block_array([[None, abs(matrix)], [abs(matrix).T, None]], format="csr")
    sparse = np.diff(graph.indptr) <= 10 * matrix.shape[0] ** 0.5
    graph = graph[sparse][:, sparse]
    if graph.nnz == 0:
        return 0
    place = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    entries = graph.tocoo()
    return int(np.abs(place[entries.row] - place[entries.col]).max()) // 2


def _krylov(matrix: scipy.sparse.csr_array, hermitian: bool, last_resort: Solve) -> Solve:
    """Each method is used until it fails. A bandwidth only guesses at fill, so LU comes last."""
    solvers = [sparse_linalg.cg] * hermitian + [sparse_linalg.bicgstab, sparse_linalg.qmr]
    methods = [partial(solver, maxiter=_MOST_ITERATIONS) for solver in solvers]
    if (built := Multigrid.of(matrix)) is not None:
        methods.insert(0, partial(solvers[0], maxiter=60, M=built.cycle))

    def solve(vector: np.ndarray) -> np.ndarray:
        while methods:
            with np.errstate(all="ignore"):
                solution, _ = methods[0](matrix, vector, rtol=1e-10)
                if np.linalg.norm(matrix @ solution - vector) <= 1e-9 * np.linalg.norm(vector):
                    return solution
            methods.pop(0)
        return last_resort(vector)

    return solve


def _smallest_singular_value(
    solve: Solve, solve_adjoint: Solve, rows: int, dtype: np.dtype
) -> float:
    largest = largest_eigenvalue(lambda vector: solve(solve_adjoint(vector)), rows, dtype)
    return (1 - ITERATIVE_MARGIN) / largest**0.5


def largest_eigenvalue(apply: Solve, rows: int, dtype: np.dtype) -> float:
    """Of a positive operator, well within the margin."""
    operator = sparse_linalg.LinearOperator((rows, rows), matvec=apply, dtype=dtype)
    start = np.random.default_rng(0).standard_normal(rows).astype(dtype)
    try:
        (largest,) = sparse_linalg.eigsh(
            operator, k=1, v0=start, ncv=12, tol=ITERATIVE_MARGIN / 5, maxiter=100,
            return_eigenvectors=False,
        )  # fmt: skip
    except sparse_linalg.ArpackError as error:
        raise _not_converged("The search for A's smallest singular value") from error
    return abs(float(largest))


def _not_converged(what: str) -> InputError:
    return InputError(
        f"{what} did not converge, so A may be singular. If you know its condition number, cost it "
        "as a black box: --kappa K --qubits N."
    )
