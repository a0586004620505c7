"""A system whose entries are at hand."""

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ..errors import InputError
from . import paulis
from .arrays import (
    UNIT_ROUNDOFF,
    MatrixLike,
    as_matrix,
    as_vector,
    hermitian_part_if_close,
    length,
    norm_bound,
)
from .classical import Rival, Timing, direct, fastest, iterative
from .facts import SpectralFacts, definite_sign, matrix_facts
from .sources import AnalysedSource
from .stencil import Stencil, find_stencil


class MatrixSource(AnalysedSource):
    """A matrix that is Hermitian but for rounding is taken as Hermitian, unless told otherwise.

    Args:
        noise: Bound on the norm by which rounding has moved `matrix` from the user's own system.
            Angles can make that good, but an encoding that relies on equal entries cannot.
    """

    rhs: np.ndarray
    _rhs_unit = 1.0  # what scaling has divided b by

    def __init__(
        self, matrix: MatrixLike, rhs: ArrayLike | None, name: str, *, noise: float = 0,
        symmetrise: bool = True,
    ) -> None:  # fmt: skip
        self.pauli_terms: paulis.PauliTerms | None = None
        if type(matrix).__module__.startswith("cirq"):
            import cirq

            if isinstance(matrix, cirq.PauliSum | cirq.PauliString):
                self.pauli_terms = paulis.terms_of_sum(cirq.PauliSum.wrap(matrix))
                matrix = paulis.matrix_of(self.pauli_terms)
        self.given, self.noise = as_matrix(matrix), noise
        symmetrised = hermitian_part_if_close(self.given) if symmetrise else None
        self.matrix = self.given if symmetrised is None else symmetrised
        self.name, self.size, self.hermitian = name, self.given.shape[0], symmetrised is not None
        self.asymmetry = norm_bound(self.given - self.matrix) + noise if self.hermitian else 0.0
        if self.hermitian and self.pauli_terms:
            self.asymmetry = max(
                self.asymmetry, sum(abs(c.imag) for c in self.pauli_terms.values())
            )
        self.rhs = np.ones(self.size) if rhs is None else as_vector(rhs, self.size)
        self.inputs = {"system": name}
        if rhs is None:
            self.notes = ("No right-hand side was given, so b is all ones.",)

    @property
    def rhs_norm(self) -> float:
        return self._rhs_unit * length(self.rhs)

    @property
    def is_real(self) -> bool:
        return np.isrealobj(self.matrix) and np.isrealobj(self.rhs)

    def classical(self, error: float) -> Timing | None:
        return fastest(self._rivals, error, self.size, self.size)

    @cached_property
    def _rivals(self) -> list[Rival]:
        is_narrow = self.matrix.nnz <= 3 * self.size
        known = self.facts.rival
        first = (
            direct(self.matrix, self.rhs)
            if known is None or is_narrow and "LU" in known.method
            else known
        )
        return [
            first,
            *filter(
                None, [None if is_narrow else iterative(self.matrix, self.rhs, self.hermitian)]
            ),
        ]

    def allowance(self, drift: float) -> float:
        return drift * self.facts.sigma_min

    def within(self, drift: float) -> "MatrixSource":
        return (
            self
            if not self.asymmetry or self.asymmetry <= self.allowance(drift)
            else self._as_given
        )

    @cached_property
    def _as_given(self) -> "MatrixSource":
        source = MatrixSource(self.given, self.rhs, self.name, noise=self.noise, symmetrise=False)
        source._rhs_unit = self._rhs_unit
        source.pauli_terms, source.inputs = self.pauli_terms, self.inputs
        source.notes = (
            *self.notes,
            "A is Hermitian but for rounding. At this κ and error that rounding matters, so A is "
            "treated as a general matrix.",
        )
        return source

    def explicit(self) -> "MatrixSource":
        return self

    def definite_sign(self) -> int:
        return self._definite_sign

    @cached_property
    def _definite_sign(self) -> int:
        return definite_sign(self.matrix) if self.hermitian else 0

    @cached_property
    def facts(self) -> SpectralFacts:
        return matrix_facts(self.matrix, self.rhs, self.hermitian)

    @property
    def kappa_bound(self) -> float:
        """kappa under the encoding that suits any matrix."""
        return norm_bound(self.matrix) / self.facts.sigma_min

    def scaling_lowers_kappa(self, factor: float) -> bool:
        if self.row_norms.max() < factor * self.row_norms.min():
            return False
        return self.kappa_bound >= factor * self.with_scaled_rows.kappa_bound

    @cached_property
    def stencil(self) -> Stencil | None:
        stencil = find_stencil(self.matrix)
        return stencil and attrs.evolve(
            stencil, misfit=stencil.misfit + self.noise + self.asymmetry
        )

    @cached_property
    def row_norms(self) -> np.ndarray:
        return abs(self.matrix).sum(axis=1)

    @cached_property
    def with_scaled_rows(self) -> "MatrixSource":
        """Each equation divided by the 1-norm of its row, which leaves x as it is."""
        if not self.row_norms.all():
            raise InputError(f"A is singular: row {np.argmin(self.row_norms) + 1} is zero.")
        weights = 1 / self.row_norms
        rhs = self.rhs / np.abs(self.rhs).max() * (weights / weights.max())
        matrix = scipy.sparse.diags_array(weights) @ self.given
        is_exact = (np.frexp(weights)[0] == 0.5).all()
        noise = 0 if is_exact else UNIT_ROUNDOFF * norm_bound(matrix)
        scaled = MatrixSource(matrix, rhs, self.name, noise=noise)
        scaled._rhs_unit = float(np.abs(self.rhs).max() * weights.max())
        scaled.inputs, scaled.notes = self.inputs, self.notes
        return scaled
