"""Each read-out: first a range for xi, then the circuits that give the number.

A reflection leaves x / |x| times a known gain, and an inverse leaves x times one. docs/tasks.md
derives the budgets.
"""

import abc
import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..block_encodings.axes import Axis, place_of
from ..block_encodings.base import Preparation
from ..block_encodings.states import BasisState, cheapest_state, lost_phase
from ..errors import InputError
from ..oracles.estimation import AmplitudeEstimation, HadamardTest, RowsInRange
from ..planning.amplification import FixedPoint
from ..planning.budget import SOLVER_SHARE
from ..primitives.scripted import Scripted
from ..primitives.weighing import typical_t_count
from ..problem.arrays import unit
from ..problem.sources import Source
from ..selection.readouts import Readout
from ..solvers.plan import Plan, Request
from ..solvers.reflection import ReflectionPlan
from ..solvers.routes import Route
from ..solvers.stages import Stage
from . import circuits
from .blind import blind_solve, plan_within
from .brackets import Bracket, ByFilter, bracket
from .circuits import Circuit
from .job import Job, Machine, Outcome, Range, Work

_ERROR_SHARE = 0.96  # the rest is for the entries of A and b
_SYNTHESIS_SHARE = 0.05  # of the chance to miss
_REFERENCE_SHARE = 0.005  # of the error, for rounding c
_PILOT_SHARE = 0.1  # of the chance to miss, where xi is wanted only roughly
_MOST_SIMULATED_SAMPLES = 100_000
_MASS_NORM_SHARE = 0.27  # of the error, where a mass is an amplitude over xi
_MOST_TAIL = 0.5  # a lower confidence gets this plan


class Prepared(NamedTuple):
    """A circuit that leaves `gain` times x / |x| or x, to within `bias` of that length."""

    circuit: Circuit
    plan: Plan
    gain: float
    bias: float


class ReadoutJob(Job):
    """Finds xi as well as it needs to, and then reads."""

    finding: Bracket

    def __init__(
        self, request: Request, route: Route, source: Source, readout: Readout, confidence: float
    ) -> None:
        super().__init__(request)
        self.route, self.source, self.readout, self.confidence = route, source, readout, confidence
        self.error, missing = _ERROR_SHARE * request.target.error, min(1 - confidence, _MOST_TAIL)
        self.slack, self.tail = _SYNTHESIS_SHARE * missing, (1 - _SYNTHESIS_SHARE) * missing
        self.errors = {"read-out": self.error}
        self._plan()

    @abc.abstractmethod
    def _plan(self) -> None: ...

    @abc.abstractmethod
    def _reading(self, xi: Range) -> list[Work]:
        """What follows once xi is known to lie in this range."""

    @abc.abstractmethod
    def _read(self, machine: Machine, xi: Range) -> Outcome: ...

    @property
    def synthesis_error(self) -> float:
        return 0

    def _find_xi(self, ratio: float, share: float) -> None:
        self.finding = bracket(self.request, self.route, self.known, ratio, share * self.tail)
        if self.known[1] > self.known[0] * ratio:
            self.tail *= 1 - share

    def _worst_range(self, xi: Range) -> Range:
        """The lowest that can be found for it, which is the dearest."""
        low = max(xi[0] / self.finding.ratio, self.known[0])
        return low, min(low * self.finding.ratio, self.known[1])

    def _prepared(self, xi: Range, bias: float) -> Prepared:
        if not self.route.reflects:
            plan = plan_within(self.request, self.route, xi, bias / SOLVER_SHARE, may_filter=False)
            return Prepared(
                circuits.inverse(self.oracles, plan),
                plan,
                plan.gain,
                plan.coarse_error,
            )
        # A range that is narrower than it must be gets the same circuit, so the cost is known.
        steepest, guess = math.atan(math.sqrt(self.finding.ratio)), math.sqrt(xi[0] * xi[1])
        tilt, windowed = 1 - math.sin(2 * steepest), self.route.windowed
        ripple = (bias - tilt) / (2 * math.sin(steepest))
        stage = Stage.within(ripple, self.kappa, reflects=True, windowed=windowed).tabled(
            self.request
        )
        return Prepared(
            circuits.reflection(self.oracles, stage, guess),
            ReflectionPlan(stage, guess, steepest, FixedPoint(0, 1)),
            stage.height / (1 + stage.ripple),
            tilt + 2 * stage.ripple * math.sin(steepest),
        )

    def work(self, xi: Range) -> list[Work]:
        return self.finding.work("find ξ", xi) + self._reading(self._worst_range(xi))

    def longest(self, xi: Range) -> Scripted:
        return max(
            (bloq for stage in self.work(xi) for _, bloq in stage.parts), key=typical_t_count
        )

    def run(self, machine: Machine) -> Outcome:
        return self._read(machine, self.finding.run(machine))

    @property
    def _shown(self) -> Range:
        return self._worst_range(self.request.target.true_xi or self.known)


def _ratio_for(error: float) -> float:
    """Of a range whose `_middle` is within this relative error of all of it."""
    return (1 + error) / (1 - error)


def _middle(xi: Range) -> float:
    return 2 * xi[0] * xi[1] / (xi[0] + xi[1])


class Norm(ReadoutJob):
    def _plan(self) -> None:
        # Even a xi that is given is measured, within a range that leaves something to find.
        ratio, (low, high) = _ratio_for(self.error), self.known
        self.known = (low, high) if high > 1.02 * low * ratio else (low, 1.02 * low * ratio)
        self._find_xi(ratio, 1)
        if isinstance(self.finding, ByFilter):
            stage = self.finding.stage(self.finding.rungs[-1])
            self.main = ReflectionPlan(stage, _middle(self._shown), math.pi / 4, FixedPoint(0, 1))
        else:
            self.main = plan_within(self.request, self.route, self.known, 0.12 * self.error)

    def _reading(self, xi: Range) -> list[Work]:
        return []

    def _read(self, machine: Machine, xi: Range) -> Outcome:
        return Outcome(value=_middle(xi))


class Interference(ReadoutJob):
    """By Hadamard tests against a state c. A complex result takes two, each with half the tail."""

    def _compare_with(self, vector: np.ndarray | None, row: int | None = None) -> None:
        axes = self.oracles.axes or (Axis.of(self.source.size),)
        if row is None and (padding := self.source.size - self.source.unknowns):
            vector = np.pad(
                np.ones(self.source.unknowns) if vector is None else vector, (0, padding)
            )
        self.vector, self.row = vector, row
        bits = sum(axis.bits for axis in self.oracles.axes) or self.oracles.prepare.bits
        if row is None:
            tolerance, limit = (
                _REFERENCE_SHARE * self.error,
                -1 if self.request.narrow else self.request.swap_limit,
            )
            self.reference: Preparation = cheapest_state(vector, axes, tolerance, None, limit)
        else:
            self.reference = BasisState(bits, place_of(row, axes))
        is_real = self.source.is_real and (vector is None or np.isrealobj(vector))
        self.turns = (1,) if is_real else (1, -1j)

    def _test(self, prepared: Prepared, turn: complex) -> tuple[Circuit, Circuit]:
        """The test, and its two outcomes by row."""
        lost = prepared.circuit.phase * lost_phase(self.reference, self.vector)
        bloq = HadamardTest(prepared.circuit.bloq, self.reference, cmath.phase(turn / lost))

        def arms(matrix: np.ndarray, rhs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            given = np.ones(len(rhs)) if self.vector is None else self.vector
            other = unit(given) if self.row is None else np.arange(len(rhs)) == self.row
            return other, turn * prepared.circuit.kept(matrix, rhs)

        def passing(matrix: np.ndarray, rhs: np.ndarray) -> np.ndarray:
            return np.sqrt([max(1 + np.vdot(*arms(matrix, rhs)).real, 0) / 2])

        def outcomes(matrix: np.ndarray, rhs: np.ndarray) -> np.ndarray:
            other, own = arms(matrix, rhs)
            return np.stack([other + own, other - own], axis=1) / 2

        return Circuit(bloq, passing), Circuit(bloq, outcomes)


class Functional(Interference):
    """c†x, to within the error times |c| |x|."""

    def _plan(self) -> None:
        readout = self.readout
        vector = None if readout.vector is None else np.asarray(readout.vector)
        self._compare_with(vector, readout.rows[0] if readout.kind == "entry" else None)
        self._bias, root = (
            (0.1 if self.route.reflects else 0.12) * self.error,
            math.sqrt(len(self.turns)),
        )
        if self.route.reflects:
            self._find_xi(_ratio_for(0.53 * self.error / root), 0.45)
        else:
            self._find_xi(1 + min(3 * math.sqrt(self.error), 1), _PILOT_SHARE)
        self.main = self._prepared(self._shown, self._bias + self._tilt).plan

    @property
    def _tilt(self) -> float:
        return self.route.reflects * math.log(self.finding.ratio) ** 2 / 8

    def _steps(self, xi: Range) -> tuple[Prepared, list[tuple[Circuit, AmplitudeEstimation]]]:
        prepared, parts = self._prepared(xi, self._bias + self._tilt), len(self.turns)
        bias = prepared.bias + self.reference.error * (1 + prepared.bias)
        left = (self.error - bias) / math.sqrt(parts)
        if self.route.reflects:
            # The test is least sure where the overlap is small, and xi matters where it is large.
            ratio = min(self.finding.ratio, self.known[1] / self.known[0])
            left, of_norm = prepared.gain * left, (ratio - 1) / (ratio + 1)
            angle = math.sqrt((left**2 - of_norm**2) / (1 + 2 * left)) / 2
        else:
            angle = prepared.gain * xi[0] * left / 2
        tests = [self._test(prepared, turn)[0] for turn in self.turns]
        return prepared, [
            (t, circuits.estimation(t, angle, self.tail / parts, self.request)) for t in tests
        ]

    def _reading(self, xi: Range) -> list[Work]:
        steps = self._steps(xi)[1]
        return [Work.of("estimate the overlap", len(steps), steps[0][1])]

    def _read(self, machine: Machine, xi: Range) -> Outcome:
        prepared, steps = self._steps(xi)
        parts = (
            -math.cos(2 * machine.estimate(*step)) / turn
            for step, turn in zip(steps, self.turns, strict=True)
        )
        return Outcome(
            value=sum(parts) / prepared.gain * (_middle(xi) if self.route.reflects else 1)
        )


class Vector(Interference):
    """All of x, to within the error times |x|, from shots against the uniform state."""

    def _plan(self) -> None:
        self._compare_with(None)
        self._find_xi(_ratio_for(0.03 * self.error) if self.route.reflects else 1.1, _PILOT_SHARE)
        self.main = self._steps(self._shown)[0].plan

    def _steps(self, xi: Range) -> tuple[Prepared, int]:
        prepared, parts = self._prepared(xi, 0.04 * self.error), len(self.turns)
        left = self.error - prepared.bias
        if self.route.reflects:
            left = (left - 0.03 * self.error) / (1 + 0.03 * self.error)
        left *= prepared.gain * (1 if self.route.reflects else xi[0]) / math.sqrt(parts)
        return prepared, math.ceil(
            self.source.size * ((1 + math.sqrt(2 * math.log(parts / self.tail))) / left) ** 2
        )

    def _reading(self, xi: Range) -> list[Work]:
        prepared, shots = self._steps(xi)
        return [
            Work.of(
                "sample the vector", float(shots * len(self.turns)), self._test(prepared, 1)[0].bloq
            )
        ]

    def _read(self, machine: Machine, xi: Range) -> Outcome:
        (prepared, shots), vector = self._steps(xi), 0
        for turn in self.turns:
            counts = machine.interfere(self._test(prepared, turn)[1], shots)
            vector = vector + (counts[:, 0] - counts[:, 1]) * math.sqrt(len(counts)) / shots / turn
        return Outcome(
            vector=np.asarray(vector) / prepared.gain * (_middle(xi) if self.route.reflects else 1)
        )


class Mass(ReadoutJob):
    """The weight of x / |x| on a range of rows."""

    def _plan(self) -> None:
        if self.route.reflects:
            self._find_xi(math.exp(math.sqrt(0.5 * self.error)), 2 * _PILOT_SHARE)
        else:
            self._find_xi(_ratio_for(_MASS_NORM_SHARE * self.error), 0.4)
        self.main = self._step(self._shown)[0].plan

    def _step(self, xi: Range) -> tuple[Prepared, Circuit, AmplitudeEstimation]:
        first, last = self.readout.rows
        prepared = self._prepared(xi, (0.11 if self.route.reflects else 0.05) * self.error)
        inner, bias = circuits.by_row(prepared.circuit, self.oracles), prepared.bias
        circuit = Circuit(
            RowsInRange(inner.bloq, first, last),
            lambda *system: inner.kept(*system)[first : last + 1],
        )
        if self.route.reflects:
            angle = prepared.gain**2 * (self.error - 2 * bias - bias**2)
        else:  # the root of the mass is then within half the error
            of_norm = _MASS_NORM_SHARE * self.error
            angle = prepared.gain * xi[0] * (self.error / 2 * (1 - of_norm) - of_norm - bias)
        return prepared, circuit, circuits.estimation(circuit, angle, self.tail, self.request)

    def _reading(self, xi: Range) -> list[Work]:
        return [Work.of("estimate the mass", 1, self._step(xi)[2])]

    def _read(self, machine: Machine, xi: Range) -> Outcome:
        prepared, circuit, estimation = self._step(xi)
        whole = prepared.gain * (1 if self.route.reflects else _middle(xi))
        return Outcome(value=min(math.sin(machine.estimate(circuit, estimation)) / whole, 1) ** 2)


class Samples(ReadoutJob):
    """Rows drawn from within the error of |x|^2, in total variation. xi is found first, once."""

    def _plan(self) -> None:
        count = self.readout.count
        self._find_xi(max(1 + 3 * count ** (-1 / 3), 1.03), 1)
        self.main = self._solver(self._shown)
        self.errors, self.slack = self.main.errors, min(self.slack, _SYNTHESIS_SHARE * self.error)

    @property
    def synthesis_error(self) -> float:
        return self.slack

    def _solver(self, xi: Range) -> Plan:
        if xi == self.known:
            return self.route.plan(self.request)
        return plan_within(self.request, self.route, xi, self.request.target.error)

    def _reading(self, xi: Range) -> list[Work]:
        plan = self._solver(xi)
        return [
            Work.of("solve and measure", self.readout.count / plan.success, plan.bloq(self.oracles))
        ]

    def _read(self, machine: Machine, xi: Range) -> Outcome:
        circuit = circuits.solver(self.oracles, self._solver(xi))
        return _drawn(machine, lambda: machine.passes(circuit), self.readout.count)


class BlindSamples(Job):
    """For a few samples, it is cheaper never to find xi."""

    def __init__(self, request: Request, route: Route, count: int) -> None:
        super().__init__(request)
        self.solve, self.count = blind_solve(request, route), count
        self.main, self.errors, self.slack = (
            self.solve.main,
            self.solve.errors,
            self.solve.slack * count,
        )

    @property
    def synthesis_error(self) -> float:
        return self.solve.slack

    def work(self, xi: Range) -> list[Work]:
        return [stage.times(self.count) for stage in self.solve.work(xi)]

    def longest(self, xi: Range) -> Scripted:
        return self.solve.longest(xi)

    def parameters(self) -> dict[str, Any]:
        return self.solve.parameters()

    def run(self, machine: Machine) -> Outcome:
        return _drawn(machine, lambda: self.solve.run(machine).state, self.count)


def _drawn(machine: Machine, solve: Callable[[], np.ndarray | None], count: int) -> Outcome:
    if count > _MOST_SIMULATED_SAMPLES:
        raise InputError(f"A simulation draws at most {_MOST_SIMULATED_SAMPLES:,} samples.")
    rows: list[int] = []
    while len(rows) < count:
        if (state := solve()) is not None:
            rows.append(machine.rng.choice(len(state), p=np.abs(state) ** 2))
    return Outcome(samples=np.array(rows))


READOUTS: dict[str, type[ReadoutJob]] = {
    "norm": Norm, "entry": Functional, "mean": Functional, "overlap": Functional, "mass": Mass,
    "samples": Samples, "vector": Vector,
}  # fmt: skip
