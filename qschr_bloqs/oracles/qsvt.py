"""Quantum singular value transformation. The paper does not use it."""

import attrs

from ..block_encodings.base import Encoding
from ..planning.polynomials import Polynomial
from ..planning.quantities import Size
from ..primitives.gates import Script
from ..primitives.logic import when_equal
from ..primitives.script import Wires, split
from ..primitives.sizes import half_up


@attrs.frozen(cache_hash=True)
class SingularValueTransform(Encoding):
    """Applies a real polynomial to the singular values, in one uncontrolled query a degree.

    For A / alpha = U S V†, an odd polynomial gives U p(S) V† and an even one V p(S) V†.

    Args:
        encoding: A. It need not be Hermitian.
        polynomial: p.
        of_adjoint: Whether to transform A† instead.

    References:
        Gilyén, Su, Low and Wiebe, arXiv:1806.01838.
    """

    label = "QSVT"
    oracle = "signal processing"

    encoding: Encoding
    polynomial: Polynomial
    of_adjoint: bool = attrs.field(default=False, kw_only=True)

    @property
    def system_bitsize(self) -> Size:
        return self.encoding.system_bitsize

    @property
    def ancilla_bitsize(self) -> Size:
        return self.encoding.ancilla_bitsize + 1

    def script(self, s: Script, system: Wires, ancilla: Wires, /) -> None:
        signal, inner = split(ancilla, 1)
        phases, odd = s.data(self.polynomial.phases), int(self.polynomial.odd)
        forth = self.encoding.adjoint() if self.of_adjoint else self.encoding
        with s.frame() as undo:  # averaging over both signs of the phases takes the real part
            s.h(signal[0])
        self._turn(s, phases[0], signal, inner)
        for pair in s.loop(half_up(self.polynomial.degree - odd)):
            with s.frame() as go_back:
                s.add(forth, system, inner)
            self._turn(s, phases[2 * pair + 1], signal, inner)
            go_back()
            self._turn(s, phases[2 * pair + 2], signal, inner)
        if odd:
            s.add(forth, system, inner)
            self._turn(s, phases[-1], signal, inner)
        undo()

    def _turn(self, s: Script, phase: float, signal: Wires, ancilla: Wires) -> None:
        """exp(i phase) in the block and exp(-i phase) outside. `signal` flips the sign."""
        control = s.take_control()
        with when_equal(s, ancilla, self.encoding.ancilla_bitsize) as inside:
            s.take_control()
            with s.frame() as undo, s.under(inside):
                s.x(signal[0])
            with s.under(control):
                s.rz(2 * phase, signal[0])
            undo()
        s.control = control
