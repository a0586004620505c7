"""A baseline: Dalzell's kernel reflection (arXiv:2406.12086)."""

import math
from typing import Any

import attrs
import numpy as np
import scipy.linalg

from ..oracles.amplification import Attempt
from ..oracles.augmented import Augmented, AugmentedState
from ..oracles.preconditioner import Preconditioned, Preconditioner
from ..oracles.qsvt import SingularValueTransform
from ..oracles.solver import Solver
from ..planning import symbols as y
from ..planning.amplification import FixedPoint, Schedule, fixed_point_rounds
from ..planning.budget import SOLVER_SHARE
from ..planning.curves import Curve, filter_curve
from ..planning.polynomials import HEADROOM, Filter, KernelReflection, Polynomial
from ..planning.quantities import Real
from .plan import (
    Evaluate,
    Oracles,
    Plan,
    Request,
    apply_even,
    damp,
    schedule_parameters,
    solver_bloq,
)  # fmt: skip
from .routes import Form, Method, Route
from .tuning import LEAST_SUCCESS


def attempt_bloq(oracles: Oracles, xi: Real, polynomial: Polynomial) -> Attempt:
    """Reflect e about the enlarged system's solution, which lies halfway between e and x."""
    without_b = Preconditioner(AugmentedState(oracles.prepare), 0)
    transform = SingularValueTransform(
        Preconditioned(Augmented(oracles.encoding, xi), without_b), polynomial
    )
    return Attempt(transform, prepare=oracles.prepare, block="in")


@attrs.frozen(eq=False)
class ReflectionPlan(Plan):
    """The plan of kernel reflection.

    Args:
        xi: The guess that the enlarged matrix is built on.
        angle: The largest angle between e and the enlarged solution: atan(true xi / guess).
    """

    preconditioned = False

    filter: Filter
    xi: float
    angle: float
    schedule: FixedPoint

    @property
    def polynomial(self) -> KernelReflection:
        return KernelReflection(self.filter.degree, self.filter)

    @property
    def errors(self) -> dict[str, float]:
        return {"polynomial": self.filter.ripple / math.cos(self.angle)}

    @property
    def success(self) -> float:
        return float(self.schedule.least_success(self.schedule.amplitude, 1))

    def parameters(self) -> dict[str, Any]:
        return {"degrees": [self.filter.degree], "xi_guess": self.xi} | schedule_parameters(
            self.schedule
        )

    def bloq(self, oracles: Oracles) -> Solver:
        return solver_bloq(oracles, attempt_bloq(oracles, self.xi, self.polynomial), self.schedule)

    def curves(self) -> list[Curve]:
        return [filter_curve(self.filter)]

    def run(
        self, matrix: np.ndarray, rhs: np.ndarray, evaluate: Evaluate
    ) -> tuple[np.ndarray, float]:
        enlarged = damp(
            scipy.linalg.block_diag(matrix, np.exp(1j * math.acos(1 / self.xi)) / self.xi),
            np.append(rhs, 1) / math.sqrt(2),
            0,
        )
        state = apply_even(self.polynomial, enlarged, np.append(0 * rhs, 1))[:-1]
        amplitude = float(np.linalg.norm(state))
        return state / amplitude, float(self.schedule.success(amplitude))


def plan(request: Request) -> ReflectionPlan:
    target = request.target
    # The geometric mean makes both ends of the range equally bad.
    guess = min(max(math.sqrt(target.xi_low * target.xi_high), 1), target.kappa)
    angles = [math.atan(xi / guess) for xi in (target.xi_low, target.xi_high)]
    plans = []
    for tighter in (1, 1.5, 2.5, 4):  # less ripple raises success
        low_pass = Filter.below(
            SOLVER_SHARE * target.error * math.cos(angles[1]) / tighter, target.kappa
        )
        amplitude = min(math.sin(2 * angle) for angle in angles) * (1 - HEADROOM)
        amplitude *= (1 - low_pass.ripple) / (1 + low_pass.ripple)
        for success in (LEAST_SUCCESS + 0.03, 0.6, 0.7):
            schedule = FixedPoint(fixed_point_rounds(amplitude, success), amplitude)
            plans.append(ReflectionPlan(low_pass, guess, angles[1], schedule))
    return min(plans, key=lambda p: p.schedule.applications * p.filter.degree / p.success)


def formula(oracles: Oracles, form: Form) -> Solver:
    attempt = attempt_bloq(oracles, y.xi, Polynomial(y.degree, odd=False))
    return solver_bloq(oracles, attempt, Schedule(y.rounds))


METHOD = Method("kernel-reflection", (Route("reflection", plan, formula),), baseline=True)
