"""A baseline: inversion by one odd polynomial. It gets the same search as the tuned method."""

from functools import partial
from typing import Any

import attrs
import numpy as np

from ..block_encodings.base import Encoding
from ..oracles.amplification import Attempt
from ..oracles.preconditioner import Preconditioned, Preconditioner
from ..oracles.qsvt import SingularValueTransform
from ..oracles.solver import Solver
from ..planning import symbols as y
from ..planning.amplification import Schedule
from ..planning.budget import SOLVER_SHARE
from ..planning.curves import Curve, filter_curve
from ..planning.polynomials import Polynomial, Reciprocal, filter_degree
from ..planning.quantities import Real
from .inversion import InversionPlan, Inverter
from .plan import Oracles, Request, solver_bloq
from .routes import EVERY_FORM, Form, Method, Route
from .tuning import COARSE_ERRORS, Design, cheapest_plan, price_of


def attempt_bloq(oracles: Oracles, s: Real | None, polynomial: Polynomial) -> Attempt:
    matrix: Encoding = oracles.encoding
    if s is not None:
        matrix = Preconditioned(matrix, Preconditioner(oracles.prepare, s))
    transform = SingularValueTransform(matrix, polynomial, of_adjoint=True)
    return Attempt(transform, prepare=oracles.prepare if s is None else None)


@attrs.frozen
class PolynomialInverter(Inverter):
    polynomial: Reciprocal

    @property
    def gain(self) -> float:
        return self.polynomial.scale

    @property
    def errors(self) -> dict[str, float]:
        return {"polynomial": self.polynomial.filter.ripple}

    def parameters(self) -> dict[str, Any]:
        return {"degrees": [self.polynomial.degree]}

    def response(self, values: np.ndarray) -> np.ndarray:
        return self.polynomial(values) / self.gain

    def curve(self, name: str, kappa: float) -> Curve:
        return filter_curve(self.polynomial.filter, name, sign=-1)

    def attempt(self, oracles: Oracles, s: float | None) -> Attempt:
        return attempt_bloq(oracles, s, self.polynomial)


def plan(request: Request) -> InversionPlan:
    s = 0.5 if request.preconditioned else None
    price = price_of(request, partial(attempt_bloq, request.oracles, s), odd=True)
    kappa = request.target.kappa * (1.4 if request.preconditioned else 1)

    def design(eta: float) -> Design:
        return Design(
            eta,
            Reciprocal.within(eta, kappa).scale * kappa,
            lambda kappas: filter_degree(kappas, eta) - 1,
            price,
            lambda inverted, _: PolynomialInverter(Reciprocal.within(eta, inverted)),
        )

    allowed = SOLVER_SHARE * request.target.error
    direct = [design(allowed / tighter) for tighter in (1, 2, 4)]  # less ripple can raise success
    return cheapest_plan(request, direct, [design(eta) for eta in COARSE_ERRORS if eta > allowed])


def formula(oracles: Oracles, form: Form) -> Solver:
    s, odd = y.s if form.preconditioned else None, Polynomial(y.degree, odd=True)
    low_pass = Polynomial(y.filter_degree, odd=False) if form.filtered else None
    return solver_bloq(oracles, attempt_bloq(oracles, s, odd), Schedule(y.rounds), low_pass)


METHOD = Method("qsvt", (Route("reciprocal", plan, formula, EVERY_FORM),), baseline=True)
