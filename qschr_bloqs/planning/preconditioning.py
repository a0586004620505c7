"""What the block preconditioner S = I - (1 - s)|b><b| does to a system.

S^-2 = I + (1/s^2 - 1)|b><b|, so SA has kappa'^2 <= kappa^2 + (1/s^2 - 1) xi^2 and xi' = xi / s.
The paper's lemma in section 4 drops the -1. Where xi is a range, these take its top.
"""

from typing import Any

from .calculator import Numbers
from .quantities import Real


def effective_s(s: Any, residual: float | None) -> Any:
    """xi over xi'. With b outside A's range by rho, it is least at s = rho / sqrt(1 - rho^2)."""
    return s + (1 / s - s) * (residual or 0) ** 2


def least_s(residual: float | None) -> float:
    rho = residual or 0
    return 1 if 2 * rho**2 >= 1 else rho / (1 - rho**2) ** 0.5


def kappa_for_s(kappa: float, xi: float, s: Any, residual: float | None = None) -> Any:
    return (kappa**2 + (1 / s - s) * xi**2 / effective_s(s, residual)) ** 0.5


def kappa_for_ratio(calc: Numbers, kappa: Real, xi: Real, ratio: Real) -> Real:
    """kappa' once xi' / kappa' has been raised to `ratio`, unless it is there already."""
    return calc.max(kappa, calc.sqrt((kappa**2 - xi**2) / (1 - ratio**2)))


def s_for_kappa(calc: Numbers, kappa: Real, xi: Real, inverted_kappa: Real) -> Real:
    return xi / calc.sqrt(inverted_kappa**2 - kappa**2 + xi**2)
