"""kappa and xi of a system under one encoding."""

import math

import attrs

from ..errors import InputError
from ..planning.budget import LOOSEST_ERROR, MATRIX_SHARE, RHS_SHARE, Target
from ..problem.models import ModelSource
from ..problem.sources import MatrixSource, OracleSource, Source
from ..solvers.plan import Oracles
from .options import Options

# xi counts as known if its bounds are this close. The plan's success allows for the rest.
XI_TOLERANCE = 1.01


def nominal_target(source: Source, alpha: float, options: Options) -> Target:
    factor, guess = options.xi_factor, options.xi
    if isinstance(source, MatrixSource | ModelSource):
        facts = source.facts
        kappa, low, high = alpha / facts.sigma_min, alpha * facts.gain_low, alpha * facts.gain_high
        if (
            guess is not None
            and not low / XI_TOLERANCE / factor <= guess <= high * XI_TOLERANCE * factor
        ):
            raise InputError(
                f"xi was given as {guess:g} within a factor of {factor:g}, but with this encoding "
                f"it is {_describe(low, high)}. Each encoding has its own xi, so name the "
                "encoding too."
            )
        if guess is not None and high > low * XI_TOLERANCE**2:  # the user knows better than bounds
            low = high = guess
    elif isinstance(source, OracleSource):
        kappa, stated = source.kappa, guess or source.xi
        if stated is not None and stated > kappa * (1 + 1e-9):
            raise InputError(f"xi cannot exceed kappa, but xi = {stated:g} and kappa = {kappa:g}.")
        # Every method is dearest at the lowest xi, and with the widest range that starts there.
        low = high = guess = stated or min(factor, math.sqrt(kappa))
    kappa = max(kappa, 1)
    centre = guess or math.sqrt(low * high)
    low, high = (
        min(max(xi, 1), kappa) for xi in (min(low, centre / factor), max(high, centre * factor))
    )
    known = factor == 1 and high <= low * XI_TOLERANCE**2
    return Target(
        kappa, min(max(centre, low), high), low, high, known, min(options.error, LOOSEST_ERROR)
    )


def rounded_target(nominal: Target, oracles: Oracles, *, forced: bool) -> Target:
    """What the solver faces once the oracles have rounded A and b.

    Rounding beyond its share is taken from the solver's, unless the user `forced` the precision.
    """
    matrix_error = float(oracles.encoding.epsilon / oracles.encoding.alpha)
    drift = nominal.kappa * (matrix_error + oracles.prepare.error / nominal.xi_low)
    if drift >= (0.3 if forced else nominal.error / 2):
        raise InputError(
            f"The oracles are too imprecise: their epsilon can move x by {drift:.2g}, and the "
            f"error asked for is {nominal.error:g}. epsilon / alpha must be well below error / "
            "kappa."
        )
    target = nominal.with_rounding(matrix_error, float(oracles.prepare.error))
    excess = sum(target.data_errors.values()) - (MATRIX_SHARE + RHS_SHARE) * target.error
    return target if forced or excess <= 0 else attrs.evolve(target, error=target.error - excess)


def _describe(low: float, high: float) -> str:
    return f"{low:.4g}" if high <= low * XI_TOLERANCE else f"between {low:.4g} and {high:.4g}"
