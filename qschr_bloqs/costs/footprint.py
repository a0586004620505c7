"""What a physical model is given, and what it returns."""

from typing import NamedTuple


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


class OutOfRange(Exception):
    """The model has no answer. The message says why."""
