"""What a user's own oracles really do, read from their gates."""

import numpy as np

from ..circuits.lowering import lower, size_bound
from ..circuits.narrowing import NarrowProgram, narrow
from ..errors import InputError
from ..primitives.scripted import Scripted
from ..problem.matrices import MatrixSource
from ..selection.costed import Costed
from .statevector import BACKENDS, final_state

_TOLERANCE = 0.01  # on a stated kappa or xi, which people round


def probe(costed: Costed, seconds: float) -> MatrixSource:
    """A and b by simulation, after checking what the user stated about them."""
    encoding, target = costed.oracles.encoding, costed.target
    rows, name = 2**encoding.system_bitsize, costed.source.name
    program = _narrow_if_quick(encoding, encoding.system_bitsize, seconds)
    # One run on a state entangled with a copy of the system gives every column.
    start = np.zeros((rows, 2**program.width // rows, rows))
    valid = encoding.valid_rows
    start[range(valid), 0, range(valid)] = valid**-0.5
    once = final_state(program, "cirq", start=start.ravel())
    block = once.reshape(start.shape)[:, 0, :] * valid**0.5
    if encoding.self_inverse and not np.allclose(
        final_state(program, "cirq", start=once), start.ravel(), atol=1e-7
    ):
        raise Refuted("The encoding was declared hermitian, but it is not its own inverse.")
    rhs = final_state(_narrow_if_quick(costed.oracles.prepare, 0, seconds), "cirq").reshape(
        rows, -1
    )[:, 0]
    # Rows that the encoding leaves empty are padding, if b does not touch them.
    used = (
        np.flatnonzero(np.abs(block).max(axis=0) + np.abs(block).max(axis=1) + np.abs(rhs) > 1e-12)[
            -1
        ]
        + 1
    )
    block, rhs = block[:used, :used], rhs[:used]
    sigma_min = np.linalg.svd(block, compute_uv=False)[-1]
    if sigma_min < 1e-13:
        raise Refuted("The encoding's block is singular, so Ax = b has no unique solution.")
    slack = _TOLERANCE + 2 * target.kappa * float(encoding.epsilon / encoding.alpha)
    if 1 / sigma_min > target.kappa * (1 + slack):
        raise Refuted(
            f"kappa was given as {target.kappa:g}, but alpha / sigma_min is {1 / sigma_min:.6g}."
        )
    xi = float(np.linalg.norm(np.linalg.solve(block, rhs)))
    if not target.xi_low * (1 - slack) <= xi <= target.xi_high * (1 + slack):
        raise Refuted(f"xi was given as {target.xi:g}, but alpha |x| / |b| is {xi:.6g}.")
    if costed.source.definite_sign() and np.linalg.eigvalsh(block)[0] <= 0:
        raise Refuted("The encoding was declared positive definite, but its block is not.")
    return MatrixSource(block * float(encoding.alpha), rhs, name)


class Refuted(InputError):
    """The oracles do not do what was stated."""


def _narrow_if_quick(bloq: Scripted, more_qubits: int, seconds: float) -> NarrowProgram:
    gates, qubits = size_bound(bloq), bloq.register_bits + more_qubits
    if BACKENDS["cirq"].seconds(gates, qubits) <= seconds:
        program = narrow(lower(bloq), bloq.register_bits)
        qubits = program.width + more_qubits
        if BACKENDS["cirq"].seconds(gates, qubits) <= seconds:
            return program
    raise InputError(
        f"Reading the matrix out of {bloq} takes about {gates:,} gates on {qubits} qubits, "
        "which is too large to simulate. Use `estimate`."
    )
