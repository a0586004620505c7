"""What every method's plan offers, and the plan that three of the methods share."""

import abc
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..block_encodings.base import MatrixOracle, Preparation
from ..block_encodings.stencil import Axis
from ..oracles.amplification import Amplified, Attempt
from ..oracles.preconditioner import Preconditioned, Preconditioner
from ..oracles.qsvt import SingularValueTransform
from ..oracles.solver import Solver
from ..planning.amplification import Exact, FixedPoint, Schedule, success_through_filter
from ..planning.budget import Target
from ..planning.grid import Grid
from ..planning.kernels import Kernel
from ..planning.polynomials import HEADROOM, Filter, Polynomial

_CURVE_POINTS = 48
_LARGEST_SUMMED_GRID_BITS = 10

Evaluate = Callable[[Callable[[np.ndarray], np.ndarray], np.ndarray], np.ndarray]


@attrs.frozen
class Oracles:
    """A and b, and the grid by which their register numbers the rows."""

    encoding: MatrixOracle
    prepare: Preparation
    axes: tuple[Axis, ...] = ()


@attrs.frozen
class Request:
    """What a method is asked to plan.

    Args:
        target: The system and the error.
        oracles: A and b.
        preconditioned: Whether to use S.
        kernel: None for the method's own.
        sign: 1 or -1 if A is definite. Found only for a kernel that needs it.
        priced: Whether the oracles have a T count. If not, queries are what is minimised.
        narrow: Whether to spend T gates on smaller registers, where the method can.
        overrides: Parameters that the user has fixed.
    """

    target: Target
    oracles: Oracles
    preconditioned: bool
    kernel: Kernel | None = None
    sign: int = 0
    priced: bool = True
    narrow: bool = False
    overrides: Mapping[str, Any] = attrs.field(factory=dict)


class Curve(NamedTuple):
    """A quantity that should vanish on the spectrum, and the bound that the plan puts on it."""

    name: str
    x: np.ndarray
    y: np.ndarray
    bound: float


class Plan(abc.ABC):
    preconditioned: bool

    @property
    @abc.abstractmethod
    def errors(self) -> dict[str, float]:
        """Bounds on the solution's relative error, by source. Rounding and synthesis apart."""

    @property
    @abc.abstractmethod
    def success(self) -> float:
        """A lower bound over the whole range of xi."""

    @abc.abstractmethod
    def parameters(self) -> dict[str, Any]: ...

    @abc.abstractmethod
    def bloq(self, oracles: Oracles) -> Solver: ...

    @abc.abstractmethod
    def curves(self) -> list[Curve]: ...

    @abc.abstractmethod
    def run(
        self, matrix: np.ndarray, rhs: np.ndarray, evaluate: Evaluate
    ) -> tuple[np.ndarray, float]:
        """The state and its probability, from the response on A / alpha and b / |b|.

        `evaluate` applies a slow function to singular values, showing progress.
        """

    @property
    def terms_per_value(self) -> int:
        """The work of evaluating the response once."""
        return 1


class Inverter(abc.ABC):
    """A circuit whose block is close to `gain` times the inverse."""

    @property
    @abc.abstractmethod
    def gain(self) -> float: ...

    @property
    @abc.abstractmethod
    def errors(self) -> dict[str, float]: ...

    @abc.abstractmethod
    def parameters(self) -> dict[str, Any]: ...

    @abc.abstractmethod
    def response(self, values: np.ndarray) -> np.ndarray:
        """f, close to the reciprocal."""

    @abc.abstractmethod
    def attempt(self, oracles: Oracles, s: float | None) -> Attempt: ...

    @property
    def grid(self) -> Grid | None:
        return None


@attrs.frozen(eq=False)
class InversionPlan(Plan):
    """Invert A or SA, amplify, and perhaps filter.

    Args:
        kappa: That of the matrix inverted.
        s: None without the preconditioner.
    """

    target: Target
    inverter: Inverter
    kappa: float
    s: float | None
    schedule: Schedule
    filter: Filter | None = None

    @property
    def preconditioned(self) -> bool:  # type: ignore[override]
        return self.s is not None

    @property
    def coarse_error(self) -> float:
        return sum(self.inverter.errors.values())

    @property
    def errors(self) -> dict[str, float]:
        if self.filter is None:
            return self.inverter.errors
        eta = self.coarse_error
        return {"filter": self.filter.ripple * eta / (1 - eta**2) ** 0.5}

    @property
    def success(self) -> float:
        per_xi, eta = self.inverter.gain / (self.s or 1), self.coarse_error
        low, high = per_xi * self.target.xi_low, per_xi * self.target.xi_high
        return float(least_success(self.schedule, low, high, eta, self.filter is not None))

    def parameters(self) -> dict[str, Any]:
        parameters = self.inverter.parameters() | {"s": self.s, "inverted_kappa": self.kappa}
        parameters |= schedule_parameters(self.schedule)
        if self.filter is not None:
            parameters |= {"coarse_error": self.coarse_error, "filter_degree": self.filter.degree}
        return parameters

    def bloq(self, oracles: Oracles) -> Solver:
        return solver_bloq(
            oracles, self.inverter.attempt(oracles, self.s), self.schedule, self.filter
        )

    def curves(self) -> list[Curve]:
        x, grid = spectrum_points(self.kappa), self.inverter.grid
        name = "λf(λ) − 1" + " of the coarse solve" * (self.filter is not None)
        if grid is not None and grid.momentum_bits > _LARGEST_SUMMED_GRID_BITS:
            name, f = f"{name}, without wrap-round and quadrature error", grid.limiting_response(x)
        else:
            f = self.inverter.response(x)
        curves = [Curve(name, x, x * f - 1, self.coarse_error)]
        return curves if self.filter is None else [*curves, filter_curve(self.filter)]

    def run(
        self, matrix: np.ndarray, rhs: np.ndarray, evaluate: Evaluate
    ) -> tuple[np.ndarray, float]:
        left, values, right = np.linalg.svd(damp(matrix, rhs, self.s or 1))
        response = self.inverter.gain * evaluate(self.inverter.response, values)
        state = right.conj().T @ (response * (left.conj().T @ rhs))
        amplitude = float(np.linalg.norm(state))
        state, success = state / amplitude, float(self.schedule.success(amplitude))
        if self.filter is not None:
            state = apply_even(self.filter, damp(matrix, rhs, 0), state)
        length = float(np.linalg.norm(state))
        return state / length, success * length**2

    @property
    def terms_per_value(self) -> int:
        grid = self.inverter.grid
        return 1 if grid is None else 2 ** (grid.momentum_bits - 1) * (grid.nodes + 3)


def least_success(
    schedule: Schedule, low: Any, high: Any, eta: float, filtered: bool, cells: int = 64
) -> Any:
    if filtered:
        return success_through_filter(schedule, low, high, eta, cells) * (1 - HEADROOM) ** 2
    return schedule.least_success(low * (1 - eta), high * (1 + eta))


def make_schedule(target: Target, rounds: Any, per_xi: Any, eta: float) -> Schedule:
    """For an attempt whose amplitude is `per_xi` times xi, to within a relative error `eta`."""
    if target.xi_known:
        return Exact(rounds, per_xi * target.xi)
    return FixedPoint(rounds, per_xi * target.xi_low * (1 - eta))


def schedule_parameters(schedule: Schedule) -> dict[str, Any]:
    kind = "fixed-point" if isinstance(schedule, FixedPoint) else "exact"
    return {"amplification": kind if schedule.rounds else "none", "rounds": schedule.rounds}


def solver_bloq(
    oracles: Oracles, attempt: Attempt, schedule: Schedule, low_pass: Polynomial | None = None
) -> Solver:
    projection = None if low_pass is None else filter_bloq(oracles, low_pass)
    return Solver(Amplified(attempt, schedule), filter=projection, axes=oracles.axes)


def filter_bloq(oracles: Oracles, low_pass: Polynomial) -> SingularValueTransform:
    """The kernel of (I - |b><b|) A is the line through x."""
    without_b = Preconditioned(oracles.encoding, Preconditioner(oracles.prepare, 0))
    return SingularValueTransform(without_b, low_pass)


def damp(matrix: np.ndarray, rhs: np.ndarray, s: float) -> np.ndarray:
    """SA."""
    return matrix - (1 - s) * np.outer(rhs, rhs.conj() @ matrix)


def apply_even(polynomial: Polynomial, matrix: np.ndarray, state: np.ndarray) -> np.ndarray:
    _, values, right = np.linalg.svd(matrix)
    return right.conj().T @ (polynomial(values) * (right @ state))


def spectrum_points(kappa: float) -> np.ndarray:
    """From 1/kappa to 1, and closest where the error is largest."""
    near = np.linspace(1, min(3, kappa), _CURVE_POINTS) / kappa
    return np.unique(np.append(near, np.geomspace(near[-1], 1, _CURVE_POINTS)))


def filter_curve(low_pass: Filter) -> Curve:
    x = spectrum_points(low_pass.kappa)
    return Curve("F(λ) of the filter", x, low_pass.unscaled(x), low_pass.ripple)
