"""A system whose entries are at hand."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from ..errors import InputError
from . import paulis
from .arrays import as_matrix, as_vector, hermitian_part_if_close, norm_bound
from .facts import SpectralFacts, definite_sign, matrix_facts
from .sources import AnalysedSource
from .stencil import Stencil, find_stencil


class MatrixSource(AnalysedSource):
    rhs: np.ndarray

    def __init__(self, matrix: Any, rhs: Any, name: str) -> None:
        self.pauli_terms: paulis.PauliTerms | None = None
        if type(matrix).__module__.startswith("cirq"):
            import cirq

            if isinstance(matrix, cirq.PauliSum | cirq.PauliString):
                self.pauli_terms = paulis.terms_of_sum(cirq.PauliSum.wrap(matrix))
                matrix = paulis.matrix_of(self.pauli_terms)
        given = as_matrix(matrix)
        symmetrised = hermitian_part_if_close(given)
        self.matrix = given if symmetrised is None else symmetrised
        self.name, self.size, self.hermitian = name, given.shape[0], symmetrised is not None
        self.rhs = np.ones(self.size) if rhs is None else as_vector(rhs, self.size)
        self.inputs = {"system": name}
        if rhs is None:
            self.notes = ("No right-hand side was given, so b is all ones.",)

    def explicit(self) -> "MatrixSource":
        return self

    def definite_sign(self) -> int:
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
        return find_stencil(self.matrix)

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
        scaled = MatrixSource(scipy.sparse.diags_array(weights) @ self.matrix, rhs, self.name)
        scaled.inputs, scaled.notes = self.inputs, self.notes
        return scaled
