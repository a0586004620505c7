"""The gates of an estimate's own A and b, run on columns of the user's matrix."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ..block_encodings.axes import Axis, place_of
from ..circuits.lowering import lower, size_bound
from ..costs.logical import gate_counts
from ..errors import InputError
from ..primitives.scripted import Scripted
from ..problem.arrays import EPSILON, unit
from ..problem.matrices import MatrixSource
from ..solvers.plan import Oracles
from .branches import MOST_BRANCHES, Branches
from .statevector import Progress

MOST_ROWS = 2**20
_MOST_GATES = 20_000_000
_USUAL_COLUMNS, _USUAL_SECONDS, _LONGEST_SECONDS = 2048, 30, 600


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"verify takes at most {MOST_ROWS:,} rows, and this system has {rows:,}. A model has "
            "the same circuit at a smaller size."
        )


def verified(
    oracles: Oracles,
    system: MatrixSource,
    columns: int | None,
    seed: int,
    progress: Progress | None,
) -> dict[str, Any]:
    """Errors and bounds are lengths: of a column of A over alpha, and of b over |b|."""
    encoding, prepare, size = oracles.encoding, oracles.prepare, system.size
    count = _affordable_columns(oracles, size, columns)
    chosen = np.sort(np.random.default_rng(seed).choice(size, count, replace=False))
    places = place_of(np.arange(size), oracles.axes or (Axis.of(size),))
    rows = 2**encoding.system_bitsize

    def report(stage: int) -> Callable[[float], None]:
        return lambda share: progress(round(500 * (stage + share)), 1000) if progress else None

    wanted = system.given.tocsc()[:, chosen]
    if shift := oracles.shift:
        wanted = (
            shift.centre * scipy.sparse.eye_array(size, format="csc")[:, chosen]
            - shift.sign * wanted
        )
    wanted = scipy.sparse.coo_array(wanted / float(encoding.alpha))
    wanted = scipy.sparse.csc_array((wanted.data, (places[wanted.row], wanted.col)), (rows, count))
    found, gates = _block(encoding, encoding.system_bitsize, places[chosen], seed, report(0))
    error = max(_longest_column(block - wanted) for block in found)
    bound = float(encoding.epsilon / encoding.alpha) + _rounding(encoding)

    states, rhs_gates = _block(prepare, prepare.bits, np.zeros(1, int), seed, report(1))
    rhs = scipy.sparse.csc_array((unit(system.rhs), (places, 0 * places)), (rows, 1))
    rhs_error = max(_longest_column(s * oracles.rhs_phase - rhs) for s in states)
    rhs_bound = float(prepare.error) + _rounding(prepare)
    report(1)(1)
    return {
        "columns": count, "largest_error": error, "bound": bound, "rhs_error": rhs_error,
        "rhs_bound": rhs_bound, "passed": error <= bound and rhs_error <= rhs_bound,
        "gates": gates + rhs_gates, "seed": seed,
    }  # fmt: skip


def _block(
    bloq: Scripted, bits: int, inputs: np.ndarray, seed: int, progress: Callable[[float], None]
) -> tuple[list[scipy.sparse.csc_array], int]:
    """These columns of the block in which all qubits but the first `bits` start and end at zero.

    It is found twice, with opposite outcomes of every measurement.
    """
    progress(0)
    program = lower(bloq, measured=True, limit=_MOST_GATES)
    gradient = range(bloq.register_bits, bloq.signature_bits)
    others = range(bits, bloq.register_bits)
    start = {wire: inputs >> (bits - 1 - wire) & 1 for wire in range(bits)}

    def report(run: int, done: int) -> None:
        progress((2 + run + done / len(program.ops)) / 4)

    blocks = []
    for run in (0, 1):
        state = Branches(program.width, len(inputs), start, gradient, seed, contrary=bool(run))
        state.run(program, others, partial(report, run))
        entries = state.amplitudes, (state.values(range(bits)), state.labels)
        blocks.append(scipy.sparse.csc_array(entries, (2**bits, len(inputs))))
    return blocks, len(program.ops)


def _longest_column(matrix: scipy.sparse.csc_array) -> float:
    return math.sqrt((abs(matrix) ** 2).sum(axis=0).max())


def _rounding(bloq: Scripted) -> float:
    """What the simulation's own doubles may add."""
    return EPSILON * (64 + 8 * math.sqrt(gate_counts(bloq).rotation))


def _seconds(bloq: Scripted, branches: float) -> float:
    if branches > MOST_BRANCHES or (gates := size_bound(bloq)) > _MOST_GATES:
        return math.inf
    return gates * (8e-6 + 4e-11 * branches) + (gate_counts(bloq).rotation + 100) * branches * 6e-7


def _affordable_columns(oracles: Oracles, size: int, asked: int | None) -> int:
    encoding = oracles.encoding
    count = min(asked or _USUAL_COLUMNS, size)
    least = _seconds(encoding, encoding.branches)
    while (
        not asked
        and count > 1
        and _seconds(encoding, count * encoding.branches) > least + _USUAL_SECONDS
    ):
        count //= 2
    for bloq, branches in ((encoding, count * encoding.branches), (oracles.prepare, size)):
        if _seconds(bloq, branches) > _LONGEST_SECONDS:
            fewer = "Ask for fewer columns." * (bloq is encoding and least <= _LONGEST_SECONDS)
            raise InputError(
                f"{bloq} is too large to verify in {_LONGEST_SECONDS // 60} minutes: it has up to "
                f"{size_bound(bloq):,} gates, on about {branches:,.0f} basis states. "
                + (fewer or "Try a part of the system.")
            )
    return count
