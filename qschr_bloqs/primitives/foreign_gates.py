"""Qualtran's and Cirq's elementary gates, in this package's."""

from functools import cache
from typing import Any

import cirq
import numpy as np
from qualtran import Bloq
from qualtran.bloqs import basic_gates as basic
from qualtran.cirq_interop import CirqGateAsBloqBase

from .gates import Script
from .logic import when_equal
from .script import Wire, Wires
from .unitary import SmallUnitary

_LARGEST_MATRIX_BITS = 3
_BY_CLASS = {
    basic.XGate: Script.x, basic.ZGate: Script.z, basic.Hadamard: Script.h, basic.CNOT: Script.cx,
    basic.CZ: Script.cz, basic.Toffoli: Script.toffoli, basic.TwoBitSwap: Script.swap,
}  # fmt: skip
_BY_CIRQ_GATE = {
    cirq.X: Script.x, cirq.Z: Script.z, cirq.H: Script.h, cirq.CNOT: Script.cx, cirq.CZ: Script.cz,
    cirq.CCX: Script.toffoli, cirq.SWAP: Script.swap,
}  # fmt: skip


def apply_known_gate(s: Script, bloq: Bloq, wires: Wires) -> bool:
    """Apply `bloq` if it is an elementary gate, and say whether it was."""
    if type(bloq) in _BY_CLASS:
        _BY_CLASS[type(bloq)](s, *wires)  # type: ignore[operator]
    elif isinstance(bloq, basic.TGate):
        s.t(wires[0], adjoint=bloq.is_adjoint)
    elif isinstance(bloq, basic.SGate):
        s.s(wires[0], adjoint=bloq.is_adjoint)
    elif isinstance(bloq, basic.TwoBitCSwap):
        with s.under(wires[0]):
            s.swap(wires[1], wires[2])
    else:
        return isinstance(bloq, CirqGateAsBloqBase) and _apply_cirq_gate(s, bloq.cirq_gate, wires)
    return True


def apply_small_matrix(s: Script, bloq: Bloq, wires: Wires) -> bool:
    """Apply a bloq that has a matrix but no decomposition, and say whether it has one."""
    if len(wires) > _LARGEST_MATRIX_BITS or not bloq.signature.thru_registers_only:
        return False
    try:
        matrix = bloq.tensor_contract()
    except (NotImplementedError, TypeError, ValueError):
        return False
    if len(wires) == 1:
        _apply_one_qubit(s, matrix, wires[0])
    else:
        s.add(SmallUnitary(len(wires), matrix), wires)
    return True


def _apply_cirq_gate(s: Script, gate: cirq.Gate, wires: Wires) -> bool:
    if cirq.is_parameterized(gate):
        return False
    if not wires:
        _apply_phase(s, cirq.unitary(gate).item())
    elif len(wires) == 1 and cirq.has_unitary(gate):
        _apply_one_qubit(s, cirq.unitary(gate), wires[0])
    elif isinstance(gate, cirq.EigenGate) and gate in _BY_CIRQ_GATE:
        _BY_CIRQ_GATE[gate](s, *wires)  # type: ignore[operator]
    elif isinstance(gate, cirq.CZPowGate) and gate.global_shift == 0:
        with s.under(wires[0]):
            _apply_one_qubit(s, cirq.unitary(cirq.Z**gate.exponent), wires[1])
    elif isinstance(gate, cirq.ControlledGate) and cirq.num_qubits(gate.sub_gate) <= 1:
        controls, targets = wires[: gate.num_controls()], wires[gate.num_controls() :]
        for bits in gate.control_values.expand():
            with when_equal(s, controls, len(bits), int("".join(map(str, bits)), 2)):
                _apply_cirq_gate(s, gate.sub_gate, targets)
    else:
        return False
    return True


def _apply_one_qubit(s: Script, matrix: np.ndarray, wire: Wire) -> None:
    for word, product in _short_words().items():
        overlap = np.vdot(product, matrix) / 2
        if np.abs(matrix - overlap * product).max() < 1e-15:
            for letter in word:
                getattr(s, letter)(wire)
            _apply_phase(s, overlap)
            return
    special = matrix / np.sqrt(complex(np.linalg.det(matrix)))
    upper, lower = special[:, 0]
    turns: list[tuple[Any, Any, float]]
    if abs(upper.imag) + abs(lower.imag) < 1e-15:
        turns = [(s.ry, cirq.ry, 2 * np.arctan2(lower.real, upper.real))]
    elif abs(lower) < 1e-15:
        turns = [(s.rz, cirq.rz, -2 * np.angle(upper))]
    else:
        turns = [
            (s.rz, cirq.rz, -np.angle(upper) - np.angle(lower)),
            (s.ry, cirq.ry, 2 * np.arctan2(abs(lower), abs(upper))),
            (s.rz, cirq.rz, np.angle(lower) - np.angle(upper)),
        ]
    product = np.eye(2)
    for rotate, gate, angle in turns:
        rotate(angle, wire)
        product = cirq.unitary(gate(angle)) @ product
    _apply_phase(s, np.vdot(product, matrix) / 2)


def _apply_phase(s: Script, factor: complex) -> None:
    if abs(factor + 1) < 1e-14:
        s.negate()
    elif abs(factor - 1) > 1e-14:
        s.global_phase(np.angle(factor))


@cache
def _short_words() -> dict[str, np.ndarray]:
    """The 24 Cliffords as words in X, Z, H and S, and the odd powers of T."""
    letters = {"x": cirq.X, "z": cirq.Z, "s": cirq.S, "h": cirq.H}
    words = {"": np.eye(2)}
    while len(words) < 24:
        for word, product in list(words.items()):
            for letter, gate in letters.items():
                longer = cirq.unitary(gate) @ product
                if all(abs(np.vdot(known, longer)) < 1.99 for known in words.values()):
                    words[word + letter] = longer
    return words | {word + "t": cirq.unitary(cirq.T) @ words[word] for word in ("", "s", "z", "zs")}
