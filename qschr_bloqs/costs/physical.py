"""Surface-code costs of one run, from Microsoft's estimator or Qualtran's Gidney-Fowler model."""

import math
import os
from typing import Any, NamedTuple

from .logical import T_PER_TOFFOLI

os.environ["QDK_PYTHON_TELEMETRY"] = "none"  # read when qdk is imported

# qdk's 64-bit products overflow silently, and then it under-reports or hangs. A long run is a
# steady state, so it is costed as equal pieces of this size that share the budget.
_LARGEST_QDK_PIECE = 10**11
_LARGEST_DISTANCE = 101
_THRESHOLD = 0.01
_QDK_ERROR_RATES = (
    "oneQubitMeasurementErrorRate", "oneQubitGateErrorRate", "twoQubitGateErrorRate",
    "tGateErrorRate", "idleErrorRate",
)  # fmt: skip
_FACTORY_DISTANCES = [(l1, l2) for l1 in range(5, 27, 2) for l2 in range(l1 + 2, 49, 2)]


class Hardware(NamedTuple):
    error_rate: float
    cycle_time: float  # seconds for one round of syndrome measurement
    failure_budget: float


class Workload(NamedTuple):
    qubits: int
    t: int  # with rotations already synthesised
    toffoli: int
    measurements: int


class Footprint(NamedTuple):
    qubits: int
    seconds: float
    code_distance: int
    factories: int
    failure_probability: float


class _OutOfRange(Exception):
    """The model has no answer. The message says why."""


def physical_costs(model: str, work: Workload, hardware: Hardware) -> dict[str, Any]:
    """The footprint's fields, or None for each and a `note` that says why."""
    try:
        if hardware.error_rate >= _THRESHOLD:
            raise _OutOfRange(
                f"the error rate is not below the surface code's threshold, {_THRESHOLD}"
            )
        footprint = PHYSICAL_MODELS[model](work, hardware)
        if not footprint.failure_probability <= hardware.failure_budget:
            raise _OutOfRange("its best layout would exceed the failure budget")
    except _OutOfRange as reason:
        note = f"The {model} model gives no physical estimate: {reason}. The logical counts stand."
        return dict.fromkeys(Footprint._fields) | {"model": model, "note": note}
    return footprint._asdict() | {"model": model, "note": None}


def _qdk(work: Workload, hardware: Hardware) -> Footprint:
    try:  # only here, since qdk means to remove it and logical costs must outlive that
        from qdk.estimator import EstimatorError, LogicalCounts
    except ImportError as error:
        raise _OutOfRange(
            "qdk.estimator cannot be imported (install qdk 1.33, or try the gidney-fowler model)"
        ) from error
    pieces = -(-(work.t + T_PER_TOFFOLI * work.toffoli) // _LARGEST_QDK_PIECE)
    if work.qubits > 10**7 or pieces > 10**25:
        raise _OutOfRange("the circuit is larger than it can count")
    counts = {"tCount": work.t, "cczCount": work.toffoli, "measurementCount": work.measurements}
    piece = {"numQubits": work.qubits} | {name: -(-n // pieces) for name, n in counts.items()}
    half = 0.4999 * hardware.failure_budget / pieces
    settings = {
        "errorBudget": {"logical": half, "tStates": half, "rotations": 0},
        "qubitParams": {"name": "qubit_gate_ns_e3"}
        | dict.fromkeys(_QDK_ERROR_RATES, hardware.error_rate),
        # With one code cycle as the unit of time, the layout does not depend on the clock.
        "qecScheme": {
            "name": "surface_code",
            "logicalCycleTime": "1000 * codeDistance",
            "maxCodeDistance": _LARGEST_DISTANCE,
        },
    }
    try:
        result = LogicalCounts(piece).estimate(settings)
    except EstimatorError as error:
        raise _OutOfRange(str(error).splitlines()[-1].split(";")[0].rstrip(". ")) from error
    layout, patch = result["physicalCounts"]["breakdown"], result["logicalQubit"]
    state_error = (result["tfactory"] or {}).get("logicalErrorRate", hardware.error_rate)
    depth = layout["logicalDepth"] * pieces
    return Footprint(
        result["physicalCounts"]["physicalQubits"],
        depth * patch["codeDistance"] * hardware.cycle_time,
        patch["codeDistance"],
        layout["numTfactories"],
        depth * layout["algorithmicLogicalQubits"] * patch["logicalErrorRate"]
        + pieces * layout["numTstates"] * state_error,
    )


def _gidney_fowler(work: Workload, hardware: Hardware) -> Footprint:
    """One CCZ factory: the choice with the least qubits times time."""
    from qualtran import surface_code as code
    from qualtran.resource_counting import GateCounts

    gates = GateCounts(t=work.t, toffoli=work.toffoli)
    summary = code.AlgorithmSummary(n_algo_qubits=work.qubits, n_logical_gates=gates)
    parameters = code.PhysicalParameters(physical_error=hardware.error_rate, cycle_time_us=1)
    scheme = code.QECScheme.make_gidney_fowler()
    errors = code.LogicalErrorModel(hardware.error_rate, scheme)
    options = []
    for distances in _FACTORY_DISTANCES:
        factory = code.CCZ2TFactory(*distances)
        if (spare := hardware.failure_budget - factory.factory_error(gates, errors)) <= 0:
            continue
        cells = math.ceil(1.5 * work.qubits) * factory.n_cycles(gates, errors)
        distance = scheme.code_distance_from_budget(hardware.error_rate, spare / cells)
        model = code.PhysicalCostModel(parameters, code.SimpleDataBlock(distance), factory, scheme)
        seconds = model.n_cycles(summary) * hardware.cycle_time
        options.append(
            Footprint(model.n_phys_qubits(summary), seconds, distance, 1, model.error(summary))
        )
    within = [option for option in options if option.failure_probability <= hardware.failure_budget]
    if not within:
        raise _OutOfRange(
            "its two-level factory is too noisy for so many T gates (try the qdk model)"
        )
    return min(within, key=lambda option: option.qubits * option.seconds)


PHYSICAL_MODELS = {"qdk": _qdk, "gidney-fowler": _gidney_fowler}
