"""Matrices with constant diagonals, as sums of shifts."""

import math

import attrs
import numpy as np

from ..errors import InputError
from ..planning import symbols as y
from ..planning.quantities import Real, Size
from ..primitives.arithmetic import Add, constant, less_than
from ..primitives.data import Data, as_data, as_tuple
from ..primitives.gates import Script
from ..primitives.logic import each_address
from ..primitives.lookup import Lookup
from ..primitives.naming import Naming
from ..primitives.script import Wire, Wires, split
from ..problem.arrays import MatrixLike
from ..problem.matrices import MatrixSource
from ..problem.stencil import Stencil
from .base import MatrixOracle, row_bits
from .terms import Terms, arrange


@attrs.frozen
class Axis:
    """One axis of a grid, with a register of its own.

    Args:
        bits: Size of the register.
        points: Number of points, or None if they fill the register.
        periodic: Whether a shift wraps round.
    """

    bits: Size
    points: Size | None = attrs.field(default=None, kw_only=True)
    periodic: bool = attrs.field(default=False, kw_only=True)

    @classmethod
    def of(cls, points: int, *, periodic: bool = False) -> "Axis":
        bits = row_bits(points)
        return cls(bits, points=None if points == 2**bits else points, periodic=periodic)


def axes_on_symbols(axes: tuple[Axis, ...], let: Naming) -> tuple[Axis, ...]:
    let.note(len(axes) == 1, "one axis", f"{len(axes)} axes")
    padded = [k for k, axis in enumerate(axes, 1) if axis.points is not None]
    periodic = [k for k, axis in enumerate(axes, 1) if axis.periodic]
    for chosen, trait in ((padded, "padded"), (periodic, "periodic")):
        let.note(chosen, trait if len(chosen) == len(axes) else f"{trait} along {chosen}")
    names = [y.n] if len(axes) == 1 else map(y.axis_bits, range(1, len(axes) + 1))
    return tuple(
        attrs.evolve(axis, bits=let(name, axis.bits), points=axis.points and y.rows)
        for name, axis in zip(names, axes, strict=True)
    )


@attrs.frozen(cache_hash=True)
class StencilEncoding(MatrixOracle):
    """A Toeplitz or circulant matrix, or a stencil, as a sum of shifts: O(log N) Toffolis.

    alpha is the sum of the coefficients' moduli. Each axis has its own part of `system`, and must
    hold a value below its number of points, as in Qualtran's modular arithmetic.

    Args:
        axes: The grid, slowest axis first.
        terms: The coefficients.
        self_inverse: Whether terms 2i and 2i + 1 are each other's adjoints.
        offsets: For each term, its shift along each axis. None costs the shape alone.
        neglected: Bound on the norm of what was dropped from A, or moved to make it Hermitian.
    """

    label = "A (stencil)"

    axes: tuple[Axis, ...] = attrs.field(converter=as_tuple)
    terms: Terms
    self_inverse: bool = attrs.field(default=False, kw_only=True)
    offsets: Data = attrs.field(default=None, converter=as_data, kw_only=True)
    neglected: float = attrs.field(default=0, kw_only=True)

    @classmethod
    def from_matrix(cls, matrix: MatrixLike) -> "StencilEncoding":
        source = MatrixSource(matrix, None, "")
        if (stencil := source.stencil) is None:
            raise InputError("The matrix is not a stencil: its diagonals are not constant.")
        return encode_stencil(stencil, source.hermitian)

    @property
    def system_bitsize(self) -> Size:
        return sum(axis.bits for axis in self.axes)

    @property
    def ancilla_bitsize(self) -> Size:
        return self.terms.bits + sum(not axis.periodic for axis in self.axes)

    @property
    def valid_rows(self) -> Size:
        """The rows are numbered without gaps only if the inner axes fill their registers."""
        return math.prod(axis.points or 2**axis.bits for axis in self.axes)

    @property
    def alpha(self) -> Real:
        return self.terms.alpha

    def on_symbols(self, let: Naming) -> "StencilEncoding":
        axes = axes_on_symbols(self.axes, let)
        return StencilEncoding(axes, self.terms.on_symbols(let), self_inverse=self.self_inverse)

    def script(self, s: Script, system: Wires, ancilla: Wires, /) -> None:
        terms, axes = self.terms, self.axes
        index, *edges, _ = split(ancilla, terms.bits, *(int(not axis.periodic) for axis in axes))
        positions = split(system, *(axis.bits for axis in axes))
        sizes = [axis.bits * (1 if axis.points is None else 2) for axis in axes]
        words, negative = s.data(self._words), s.data(terms.negative)
        with terms.weighted(s, index), s.scratch(sum(sizes)) as word:
            for term in each_address(s, index, terms.bits, terms.count):
                s.xor_constant(words[term], word, sum(sizes))
                if s.counting or negative[term]:
                    s.negate()
                for k, axis in enumerate(axes):  # a step back wraps round unless it leaves the grid
                    if not axis.periodic and (s.counting or self.offsets.array[term][k] < 0):
                        s.x(edges[k][0])
            control = s.take_control()  # the word is zero when the control is off
            for k, fields in enumerate(split(word, *sizes)[:-1]):
                _shift(s, axes[k], fields, positions[k], edges[k], control)
            s.control = control
            s.add(Lookup(terms.count, terms.bits, sum(sizes), words), index, word)
            if self.self_inverse:
                s.x(index[-1])

    def _words(self) -> np.ndarray:
        """For each axis: the addend that carries on wrapping round, then the plain step."""
        words = []
        for offset in self.offsets.array.tolist():
            word = 0
            for axis, step in zip(self.axes, offset, strict=True):
                points = axis.points or 2**axis.bits
                word = word << axis.bits | step % points + 2**axis.bits - points
                if axis.points is not None:
                    word = word << axis.bits | step % points
            words.append(word)
        return np.array(words, object)


def _shift(
    s: Script, axis: Axis, fields: Wires, position: Wires, edge: Wires, control: Wire | None
) -> None:
    """Add modulo the axis's points, and flip `edge` if that wrapped round."""
    addend, step = split(fields, axis.bits)
    if axis.points is None:
        s.add(Add(axis.bits, carry_out=not axis.periodic), addend, position, edge)
        return
    with s.scratch(1) as wrapped:
        s.add(Add(axis.bits, carry_out=True), addend, position, wrapped)
        with constant(s, axis.points, axis.bits, when=control) as padding:
            with s.frame() as undo, s.under(wrapped[0]):
                s.xor_constant(axis.points, padding, axis.bits)
            s.add(Add(axis.bits), padding, position)
            undo()
        if not axis.periodic:
            s.cx(wrapped[0], edge[0])
        with less_than(s, position, step, axis.bits) as below_step:
            s.cx(below_step, wrapped[0])


def encode_stencil(stencil: Stencil, hermitian: bool) -> StencilEncoding:
    kept = [k for k, points in enumerate(stencil.shape) if points > 1] or [0]
    axes = [
        # An axis along which nothing moves has no boundary to watch.
        Axis.of(
            stencil.shape[k], periodic=stencil.periodic[k] or not any(o[k] for o in stencil.terms)
        )
        for k in kept
    ]
    groups, seen = [], set()
    for offset, value in stencil.terms.items():
        forward, back = (
            tuple(
                sign * offset[k] % stencil.shape[k] if stencil.periodic[k] else sign * offset[k]
                for k in kept
            )
            for sign in (1, -1)
        )
        if not hermitian:
            groups.append([(forward, value)])
        elif forward not in seen:
            share = value / 2 if back == forward else value
            groups.append([(forward, share), (back, np.conj(share))])
            seen.add(back)
    terms, offsets = arrange(groups)
    return StencilEncoding(
        axes, terms, self_inverse=hermitian, offsets=offsets, neglected=stencil.misfit
    )
