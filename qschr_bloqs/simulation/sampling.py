"""Sampling the compact circuit, and post-selecting its shots."""

from collections import Counter
from typing import Any

import cirq
import numpy as np

from ..circuits.compact import compact_circuit
from ..circuits.lowering import MOST_GATES, lower, size_bound
from ..errors import InputError
from ..problem.arrays import unit
from ..problem.matrices import MatrixSource
from ..selection.costed import Costed
from . import devices

_MOST_NOISY_QUBITS = 9  # the virtual machine holds a density matrix


def sample_compact(
    costed: Costed,
    system: MatrixSource,
    shots: int,
    seed: int | None,
    sampler: cirq.Sampler | None,
    device: cirq.Device | None,
    calibration: Any,
) -> dict[str, Any]:
    compact = compact_circuit(system, costed.options.error)
    qubits = [*compact.flag, *compact.solution]
    if sampler is None and device is not None:
        raise InputError("A device of your own needs a sampler too.")
    if sampler is None and len(qubits) > _MOST_NOISY_QUBITS:
        raise InputError(
            f"The compact circuit takes {len(qubits)} qubits, and the virtual machine at most "
            f"{_MOST_NOISY_QUBITS}. Allow a larger error, or use --backend spectral."
        )
    if device is None:
        device, median = devices.willow()
        calibration = median if calibration is None else calibration
    circuit = devices.compile_for(compact, device, calibration)
    result = (sampler or devices.willow_sampler(seed)).run(circuit, repetitions=shots)
    bits = result.measurements["solution"][~result.measurements["flag"].any(axis=1)]
    rows = bits @ 2 ** np.arange(bits.shape[1])[::-1]
    counts = np.bincount(rows, minlength=system.size)[: system.size]  # a padding row is a failure
    if not (kept := int(counts.sum())):
        raise InputError(f"None of the {shots:,} shots passed post-selection. Take more shots.")
    amplitudes = compact.circuit.final_state_vector(qubit_order=qubits, dtype=np.complex128)
    noiseless = np.abs(amplitudes[: system.size]) ** 2
    exact = np.abs(unit(system.solution())) ** 2
    # The half count keeps the error bar of an empty row from being zero.
    smoothed = (counts + 0.5) / (kept + 1)
    gates = (
        Counter(op.name for op in lower(costed.bloq).ops)
        if size_bound(costed.bloq) <= MOST_GATES
        else None
    )
    return {
        "probabilities": (counts / kept).tolist(),
        "standard_errors": np.sqrt(smoothed * (1 - smoothed) / kept).tolist(),
        "exact_probabilities": exact.tolist(),
        "noiseless_probabilities": (noiseless / noiseless.sum()).tolist(),
        "error": float(np.abs(counts / kept - exact).sum() / 2),
        "success_probability": kept / shots,
        "noiseless_success_probability": float(noiseless.sum()),
        "compact_error_bound": compact.error_bound,
        "shots": shots,
        "seed": seed,
        "qubits": len(circuit.all_qubits()),
        "two_qubit_gates": devices.two_qubit_gates(circuit),
        **({} if gates is None else devices.full_circuit_outlook(gates, calibration)),
    }
