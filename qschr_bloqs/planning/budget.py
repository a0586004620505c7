"""What a plan must achieve, and how the allowed error is split and added up."""

import math
from collections.abc import Mapping

import attrs

# Above this the bounds stop being nearly linear, so a looser request gets this plan.
LOOSEST_ERROR = 0.25

# Shares of the error that every method sets aside. They cost little, since bit widths and
# synthesis grow only with their logarithm. The rest goes to the solver's own approximations.
MATRIX_SHARE = 0.01
# A bit less in each word of A's tables saves about 3% of a query, and a tenth less error for the
# solver adds about 1% to its degree. The excess over MATRIX_SHARE comes out of the solver's share.
TABLED_MATRIX_SHARE = 0.16
RHS_SHARE = 0.01
ROTATION_SHARE = 0.05
SOLVER_SHARE = 0.91
# The most that the solver gives up so that rounding in A need not spoil its structure. That adds
# a few percent to a degree, and losing the structure can double the cost.
NEGLECT_SHARE = 0.3
RESIDUAL_SHARE = 0.1  # likewise, so that a small residual need not rule out the filter
_PRECONDITIONED_SLOPE = 20  # S multiplies kappa squared by at most 13, and rho / xi by sqrt 2


@attrs.frozen
class Target:
    """The system that the circuit really solves, whose entries may be rounded.

    Args:
        kappa: Bound on alpha / sigma_min.
        xi: Best guess of alpha |x| / |b|.
        xi_low, xi_high: The range that holds its true value.
        xi_known: Whether the range is narrow enough for exact amplification.
        error: The allowed distance delta of the final state.
        data_errors: Relative change of x from rounding A and b, by source.
        matrix_share: The share of the error that rounding A may take.
        residual: None if A is invertible. Otherwise the length of b / |b| outside its range.
        true_xi: Where xi lies, if no circuit may know that. Only expected costs may use it.
    """

    kappa: float
    xi: float
    xi_low: float
    xi_high: float
    xi_known: bool
    error: float
    data_errors: Mapping[str, float] = attrs.field(factory=dict)
    true_xi: tuple[float, float] | None = None
    matrix_share: float = MATRIX_SHARE
    residual: float | None = None

    def with_rounding(
        self, matrix_error: float, rhs_error: float, *, filters: bool = False
    ) -> "Target":
        """Allow for errors of these norms in A / alpha and in b / |b|, and for any filter."""
        slack = 1 - self.kappa * matrix_error
        errors = {
            "entries of A": self.sensitivity * matrix_error / slack,
            "entries of b": self.kappa * rhs_error / self.xi_low / slack,
        }
        if self.residual is not None and filters:
            errors["residual"] = self.residual_error
        drift = sum(errors.values())
        return attrs.evolve(
            self,
            kappa=self.kappa / slack,
            xi_low=self.xi_low * (1 - drift),
            xi_high=min(self.xi_high * (1 + drift), self.kappa / slack),
            data_errors=errors,
            true_xi=self.true_xi and (self.true_xi[0] * (1 - drift), self.true_xi[1] * (1 + drift)),
        )

    @property
    def slope(self) -> float:
        """Bound on the slope at zero of any response, over kappa squared. The tests sweep it."""
        return 2 + 2 * math.log(8 / self.error)

    @property
    def sensitivity(self) -> float:
        """Bound on the relative change of x, over the norm of a small change of A / alpha.

        With a null space it is Wedin's bound, and what the response makes of the singular values
        that were zero. The residual then counts too, as does the one that the change creates.
        """
        if self.residual is None:
            return self.kappa
        outside = self.residual / self.xi_low + self.matrix_share * self.error / self.kappa / 3
        return 6 * self.kappa + (2 + _PRECONDITIONED_SLOPE * self.slope) * self.kappa**2 * outside

    @property
    def residual_error(self) -> float:
        """What a filter or a reflection adds: (I - |b><b|) A takes x to rho / xi, and not to 0."""
        return self.slope * ((self.residual or 0) * self.kappa / self.xi_low) ** 2

    @property
    def may_filter(self) -> bool:
        return self.residual_error <= RESIDUAL_SHARE * self.error

    @property
    def matrix_tolerance(self) -> float:
        return self.matrix_share * self.error / self.sensitivity / (1 + self.matrix_share)

    @property
    def rhs_tolerance(self) -> float:
        return RHS_SHARE * self.error * self.xi_low / self.kappa / (1 + MATRIX_SHARE)


def itemise(*stages: Mapping[str, float]) -> dict[str, float]:
    """Terms whose sum bounds the final state's distance.

    A stage whose relative errors add up to eta turns the state by at most asin(eta), angles add,
    and a distance is at most the angle. "normalisation" is what the arcsines add to the plain sum.
    """
    totals = [sum(stage.values()) for stage in stages]
    terms = {name: float(value) for stage in stages for name, value in stage.items()}
    return terms | {"normalisation": sum(math.asin(eta) - eta for eta in totals if eta < 1)}
