"""Placing, routing and compiling for a device, and the Willow virtual machine."""

import itertools
import math
import random
from collections import Counter
from functools import cache
from typing import Any

import cirq
import networkx as nx

from ..circuits.compact import Compact
from ..errors import InputError, import_extra

WILLOW = "willow_pink"
_PATCHES_TRIED, _ORDERS_TRIED = 3, 24
_CZ_METRIC = "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"
_READOUT_METRICS = ("single_qubit_p00_error", "single_qubit_p11_error")

Errors = dict[frozenset[cirq.Qid], float]  # of a CZ on a pair, or of reading one qubit


@cache
def willow() -> tuple[cirq.Device, Any]:
    """The device and its median calibration, as shipped with cirq-google."""
    engine = import_extra("cirq_google", "google").engine
    return engine.create_device_from_processor_id(WILLOW), engine.load_median_device_calibration(
        WILLOW
    )


def willow_sampler(seed: int | None) -> cirq.Sampler:
    """The noisy virtual machine. It runs offline."""
    engine = import_extra(
        "cirq_google", "google"
    ).engine.create_default_noisy_quantum_virtual_machine(
        WILLOW, simulator_class=cirq.DensityMatrixSimulator, seed=seed
    )
    return engine.get_sampler(WILLOW)


def _metric(calibration: Any, name: str) -> Any:
    return calibration[name].items() if calibration is not None and name in calibration else ()


def calibrated_errors(calibration: Any) -> Errors:
    """Each coupler's CZ error, and each qubit's mean readout error."""
    errors = {frozenset(pair): value for pair, (value,) in _metric(calibration, _CZ_METRIC)}
    for name in _READOUT_METRICS:
        for qubit, (value,) in _metric(calibration, name):
            errors[frozenset(qubit)] = errors.get(frozenset(qubit), 0) + value / 2
    return errors


def compile_for(compact: Compact, device: cirq.Device, calibration: Any) -> cirq.Circuit:
    """The placement that the calibration expects to go wrong least, in the device's own gates."""
    if device.metadata is None:
        raise InputError("The device has no metadata, so its qubits and couplers are unknown.")
    graph, errors = device.metadata.nx_graph, calibrated_errors(calibration)
    typical = sum(errors.values()) / len(errors) if errors else 1.0
    circuit = _to_cz(compact.circuit)
    logical = [*compact.flag, *compact.solution]

    def badness(groups: Any) -> float:
        return sum(errors.get(frozenset(group), typical) for group in groups)

    def routed(order: tuple[cirq.Qid, ...]) -> tuple[float, cirq.AbstractCircuit, list[cirq.Qid]]:
        start = dict(zip(logical, order, strict=True))
        result, _, moved = cirq.RouteCQC(graph).route_circuit(
            circuit, initial_mapper=cirq.HardCodedInitialMapper(start)
        )
        pairs = [
            op.qubits
            for op in result.all_operations()
            if len(op.qubits) == 2
            for _ in range(3 if op.gate == cirq.SWAP else 1)
        ]
        ends = [moved[start[qubit]] for qubit in logical]
        return badness(pairs) + badness([qubit] for qubit in ends), result, ends

    orders = [order for patch in _patches(graph, len(logical), badness) for order in _orders(patch)]
    _, best, ends = min(map(routed, orders), key=lambda option: option[0])
    gatesets = getattr(device.metadata, "compilation_target_gatesets", ())
    compiled = _to_cz(best)
    if gatesets and not any(cirq.CZ in gateset for gateset in gatesets):
        compiled = cirq.optimize_for_target_gateset(compiled, gateset=gatesets[0])
    flag, solution = ends[: len(compact.flag)], ends[len(compact.flag) :]
    compiled.append(
        cirq.Moment(cirq.measure(*flag, key="flag"), cirq.measure(*solution, key="solution"))
    )
    device.validate_circuit(compiled)
    return compiled


def two_qubit_gates(circuit: cirq.Circuit) -> int:
    return sum(
        len(op.qubits) == 2 and not cirq.is_measurement(op) for op in circuit.all_operations()
    )


def full_circuit_outlook(gate_names: Counter[str], calibration: Any) -> dict[str, Any]:
    """CZs before routing, and the fidelity that the median CZ error predicts for them."""
    per_gate = {"cx": 1, "cz": 1, "swap": 3, "ccx": 6, "and": 6, "unand": 6, "cswap": 8}
    count = sum(gate_names[name] * czs for name, czs in per_gate.items())
    pairs = sorted(
        error for qubits, error in calibrated_errors(calibration).items() if len(qubits) == 2
    )
    exponent = count * math.log10(1 - pairs[len(pairs) // 2]) if pairs else None
    return {"full_two_qubit_gates": count, "full_log10_fidelity": exponent}


def _to_cz(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    merged = cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())
    # The noise model charges each moment, so do not leave gates spread over more than they need.
    return cirq.stratified_circuit(
        cirq.Circuit(cirq.drop_negligible_operations(merged).all_operations()),
        categories=[lambda op: len(op.qubits) == 1, lambda op: len(op.qubits) == 2],
    )


def _patches(graph: nx.Graph, size: int, badness: Any) -> list[tuple[cirq.Qid, ...]]:
    """Well-connected groups of qubits with low errors, grown from every qubit."""

    def rank(patch: frozenset[cirq.Qid]) -> tuple[int, float, list[cirq.Qid]]:
        edges = list(graph.subgraph(patch).edges)
        return -len(edges), 6 * badness(edges) + badness([qubit] for qubit in patch), sorted(patch)

    patches = {frozenset([qubit]) for qubit in graph}
    for _ in range(size - 1):
        grown = {
            patch | {new}
            for patch in patches
            for qubit in patch
            for new in graph[qubit]
            if new not in patch
        }
        patches = set(sorted(grown, key=rank)[:150])
    if not patches:
        raise InputError(
            f"The circuit needs {size} connected qubits, which the device does not have."
        )
    return [tuple(sorted(patch)) for patch in sorted(patches, key=rank)[:_PATCHES_TRIED]]


def _orders(patch: tuple[cirq.Qid, ...]) -> list[tuple[cirq.Qid, ...]]:
    if math.factorial(len(patch)) <= _ORDERS_TRIED:
        return list(itertools.permutations(patch))
    rng = random.Random(0)
    return [tuple(rng.sample(patch, len(patch))) for _ in range(_ORDERS_TRIED)]
