"""A bloq as a flat list of elementary gates. Each distinct bloq is lowered once.

`cirq.decompose` can reuse a live ancilla, and Qualtran's flattening repeats its work on every call.
"""

import heapq
import math
from typing import Any, NamedTuple

from qualtran import Bloq, DecomposeTypeError
from qualtran.bloqs import basic_gates as basic
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from ..costs.logical import gate_counts, qubit_count
from ..errors import InputError
from ..primitives.imported import Imported
from ..primitives.scripted import Scripted
from ..primitives.sizes import is_number

MOST_GATES = 5_000_000

_NAMES = {
    basic.XGate: "x", basic.ZGate: "z", basic.Hadamard: "h", basic.CNOT: "cx", basic.CZ: "cz",
    basic.Toffoli: "ccx", basic.TwoBitSwap: "swap", basic.TwoBitCSwap: "cswap", Free: "free",
}  # fmt: skip


class Op(NamedTuple):
    """`value` is an angle, or the control values of "and" and "unand". "free" is only a marker."""

    name: str
    wires: tuple[int, ...]
    value: Any = None


class Program(NamedTuple):
    """The bloq's registers are the first wires, in order. The rest start and end at zero."""

    ops: list[Op]
    width: int
    phase: float


def scripted(bloq: Bloq) -> Scripted:
    if not isinstance(bloq, Bloq):
        raise InputError(
            f"Expected a bloq, such as an estimate's .bloq, not {type(bloq).__name__}."
        )
    return bloq if isinstance(bloq, Scripted) else Imported(bloq)


def size_bound(bloq: Bloq) -> int:
    """At least the number of elementary gates, from the counts alone."""
    counts = gate_counts(scripted(bloq))
    total = (
        counts.t
        + counts.toffoli
        + counts.cswap
        + counts.and_bloq
        + counts.rotation
        + counts.clifford
    )
    if not is_number(total):
        raise InputError(f"{bloq} has symbolic sizes, so it has costs but no circuit.")
    return int(total)


def check_size(bloq: Bloq, limit: int) -> None:
    if (gates := size_bound(bloq)) > limit:
        raise InputError(
            f"This circuit is too large to write out: up to {gates:,} gates on "
            f"{qubit_count(scripted(bloq)):,} qubits, and the limit is {limit:,} gates. "
            "Export its cost hierarchy with --to qref, or allow a larger error."
        )


def lower(bloq: Bloq) -> Program:
    check_size(bloq, MOST_GATES)
    try:
        return _lower(scripted(bloq), {})
    except DecomposeTypeError as error:
        raise InputError(
            f"{error} It can be costed, but not simulated or exported as gates."
        ) from error


def _lower(bloq: Scripted, done: dict[Scripted, Program]) -> Program:
    if bloq in done:
        return done[bloq]
    pool = WirePool(bloq.register_bits)
    place = {wire: wire for wire in range(bloq.register_bits)}
    placed: dict[tuple[Bloq, tuple[int, ...]], list[Op]] = {}
    ops: list[Op] = []
    phase = 0.0
    for gate, wires, _ in bloq.steps():
        if isinstance(gate, Allocate) or isinstance(gate, And) and not gate.uncompute:
            place[wires[-1]] = pool.take()
        real = tuple(place[wire] for wire in wires)
        if isinstance(gate, Scripted):
            callee = _lower(gate, done)
            scratch = [pool.take() for _ in range(callee.width - len(real))]
            key = (gate, mapping := (*real, *scratch))
            if key not in placed:
                placed[key] = _moved(callee.ops, mapping)
            ops += placed[key]
            phase += callee.phase
            pool.give(*scratch)
        elif isinstance(gate, basic.GlobalPhase):
            phase += math.pi * gate.exponent
        elif not isinstance(gate, Allocate):
            ops.append(_elementary(gate, real))
            if ops[-1].name in ("free", "unand"):
                pool.give(place.pop(wires[-1]))
    done[bloq] = Program(ops, pool.width, phase % math.tau)
    return done[bloq]


def _moved(ops: list[Op], mapping: tuple[int, ...]) -> list[Op]:
    if mapping == tuple(range(len(mapping))):
        return ops
    moved = {op: Op(op.name, tuple([mapping[w] for w in op.wires]), op.value) for op in set(ops)}
    return [moved[op] for op in ops]


def _elementary(gate: Any, wires: tuple[int, ...]) -> Op:
    if type(gate) in _NAMES:
        return Op(_NAMES[type(gate)], wires)
    if isinstance(gate, And):
        return Op("unand" if gate.uncompute else "and", wires, (gate.cv1, gate.cv2))
    if isinstance(gate, basic.SGate | basic.TGate):
        return Op(("s" if isinstance(gate, basic.SGate) else "t") + "dg" * gate.is_adjoint, wires)
    if isinstance(gate, basic.ZPowGate):
        return Op("phase", wires, math.pi * gate.exponent)
    return Op({basic.Ry: "ry", basic.Rz: "rz"}[type(gate)], wires, gate.angle)


class WirePool:
    """Scratch wires, lowest first, so that the width is the most that are ever in use."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._free: list[int] = []

    def take(self) -> int:
        if self._free:
            return heapq.heappop(self._free)
        self.width += 1
        return self.width - 1

    def give(self, *wires: int) -> None:
        for wire in wires:
            heapq.heappush(self._free, wire)
