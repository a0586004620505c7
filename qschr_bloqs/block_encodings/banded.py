"""Banded matrices. A row is reached by addition, so there is no table of indices."""

import math

import attrs
import numpy as np
import scipy.sparse

from ..planning import symbols as y
from ..planning.quantities import Real, Size
from ..primitives.arithmetic import Add, less_than
from ..primitives.data import Data, as_data
from ..primitives.gates import Script
from ..primitives.lookup import Lookup, best_swap_bits, looked_up
from ..primitives.naming import Naming
from ..primitives.script import Wires, split
from ..problem.arrays import MatrixLike
from ..problem.matrices import MatrixSource
from .base import MatrixOracle, row_bits
from .terms import Terms, arrange


@attrs.frozen(cache_hash=True)
class BandedEncoding(MatrixOracle):
    """A few diagonals with varying entries. Only the entries are looked up.

    alpha is the sum of the diagonals' largest moduli; real and imaginary parts count apart. An
    entry becomes an amplitude by comparison with a uniform register, so it takes no rotation.

    Args:
        system_bitsize: n.
        terms: The largest entry of each diagonal.
        entry_bits: Precision of an entry.
        swap_bits: QROAM's k.
        self_inverse: Whether terms 2i and 2i + 1 are each other's adjoints.
        offsets: Row less column, for each diagonal. None costs the shape alone.
        entries: Each diagonal over its largest entry, by column.
        neglected: Bound on the norm of what was dropped from A, or moved to make it Hermitian.

    References:
        Sanders, Low, Scherer and Berry, arXiv:1807.03206.
    """

    label = "A (banded)"

    system_bitsize: Size
    terms: Terms
    entry_bits: Size
    swap_bits: Size = attrs.field(default=0, kw_only=True)
    self_inverse: bool = attrs.field(default=False, kw_only=True)
    offsets: Data = attrs.field(default=None, converter=as_data, kw_only=True)
    entries: Data = attrs.field(default=None, converter=as_data, kw_only=True)
    neglected: float = attrs.field(default=0, kw_only=True)

    @classmethod
    def from_matrix(cls, matrix: MatrixLike, *, entry_bits: int = 24) -> "BandedEncoding":
        return attrs.evolve(encode_bands(MatrixSource(matrix, None, "")), entry_bits=entry_bits)

    @property
    def ancilla_bitsize(self) -> Size:
        return self.terms.bits + self.entry_bits

    @property
    def alpha(self) -> Real:
        return self.terms.alpha

    @property
    def epsilon(self) -> Real:
        return self.neglected + 2 * self.alpha / 2**self.entry_bits

    def on_symbols(self, let: Naming) -> "BandedEncoding":
        let.note(self.swap_bits, "QROAM", "no QROAM")
        return BandedEncoding(
            let(y.n, self.system_bitsize),
            self.terms.on_symbols(let),
            let(y.entry_bits, self.entry_bits),
            swap_bits=let(y.swap_bits, self.swap_bits, below=""),
            self_inverse=self.self_inverse,
        )

    def script(self, s: Script, system: Wires, ancilla: Wires, /) -> None:
        bits, terms, precision = self.system_bitsize, self.terms, self.entry_bits
        index, level = split(ancilla, terms.bits)
        thresholds = Lookup(
            terms.count * 2**bits, terms.bits + bits, precision, s.data(self._thresholds),
            swap_bits=self.swap_bits,
        )  # fmt: skip
        steps = Lookup(terms.count, terms.bits, bits, s.data(lambda: self.offsets.array % 2**bits))
        with terms.weighted(s, index):
            with s.frame() as undo:
                s.hadamards(level, precision)
            with (
                looked_up(s, thresholds, [index, system]) as threshold,
                less_than(s, level, threshold, precision) as below,
            ):
                s.z(below)
            undo()
            with looked_up(s, steps, index) as step:
                s.add(Add(bits), step, system)
            if self.self_inverse:
                s.x(index[-1])

    def _thresholds(self) -> np.ndarray:
        """Negating the levels below t leaves an average of 1 - 2t / 2**entry_bits."""
        top = 2**self.entry_bits
        values = self.entries.array.ravel()
        return np.array([min(top // 2 - round(v * (top // 2)), top - 1) for v in values], object)


def count_diagonals(matrix: scipy.sparse.csr_array) -> int:
    entries = matrix.tocoo()
    return len(np.unique(entries.row.astype(np.int64) - entries.col))


def encode_bands(source: MatrixSource) -> BandedEncoding:
    """With the coarsest entries. `refine_bands` sets their precision."""
    bits, entries = row_bits(source.size), source.matrix.tocoo()
    distance = entries.row.astype(np.int64) - entries.col
    groups = []
    for offset in np.unique(distance[distance >= 0] if source.hermitian else distance).tolist():
        diagonal = np.zeros(2**bits, complex)
        diagonal[entries.col[distance == offset]] = entries.data[distance == offset]
        for part, unit in ((diagonal.real, 1), (diagonal.imag, 1j)):
            if not (peak := np.abs(part).max()):
                continue
            weight = unit * peak / (2 if source.hermitian and offset == 0 else 1)
            mirror = ((-offset, np.roll(part, offset) / peak), np.conj(weight))
            groups.append([((offset, part / peak), weight), mirror][: 1 + source.hermitian])
    terms, selected = arrange(groups)
    offsets, rows = zip(*selected, strict=True)
    return BandedEncoding(
        bits,
        terms,
        1,
        self_inverse=source.hermitian,
        offsets=offsets,
        entries=rows,
        neglected=source.asymmetry,
    )


def refine_bands(
    coarse: BandedEncoding, tolerance: float, bits: int | None, swap_limit: int
) -> BandedEncoding:
    bits = bits or math.ceil(math.log2(2 / tolerance))
    swap_bits = best_swap_bits(coarse.terms.count * 2**coarse.system_bitsize, bits, swap_limit)
    return attrs.evolve(coarse, entry_bits=bits, swap_bits=swap_bits)
