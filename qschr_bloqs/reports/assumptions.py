"""What an estimate takes for granted, in words."""

from collections.abc import Iterator

from ..costs.logical import T_PER_TOFFOLI
from ..planning.synthesis import SYNTHESIS_MODELS
from ..selection.costed import Costed
from ..solvers.methods import METHODS


def assumptions(costed: Costed) -> list[str]:
    options = costed.options
    return [
        _about_xi(costed),
        f"Each rotation is synthesised to ε = {costed.rotation_precision:.2g} and priced at "
        f"{costed.t_per_rotation} T by the {options.synthesis} model: "
        f"{SYNTHESIS_MODELS[options.synthesis]}.",
        f"A Toffoli costs {T_PER_TOFFOLI} T, and uncomputing an And costs none. Cliffords and the "
        "spare qubit that these constructions borrow are not counted.",
        "The output is the quantum state x/‖x‖. Reading it out is not counted.",
        "Counts are for one run. The success probability is a lower bound, and a flag tells "
        "success.",
        *_about_oracles(costed),
        *costed.source.notes,
    ]


def _about_xi(costed: Costed) -> str:
    target, source = costed.target, costed.source
    span = f"between {target.xi_low:.4g} and {target.xi_high:.4g}"
    worst = source.xi_is_worst_case and costed.options.xi is None
    if target.xi_known:
        which = "No ξ was given, so its worst value is costed. " * worst
        return (
            f"{which}ξ = α‖x‖/‖b‖ is taken as known ({target.xi:.4g}). Finding it is not counted."
        )
    if costed.options.xi_factor == 1:
        return f"ξ is only bounded: it lies {span}. The plan holds over that whole range."
    which = " No ξ was given, so this is the worst such range." * worst
    return (
        f"ξ is known to a factor of {costed.options.xi_factor:g}, so it lies {span}. The plan is "
        f"costed at the worst ξ in that range.{which}"
    )


def _about_oracles(costed: Costed) -> Iterator[str]:
    source, options = costed.source, costed.options
    yield from source.assumptions()
    if costed.encoding_name == "dense":
        yield "The dense encoding is compiled from a classical SVD of A, so it does not scale."
    if costed.candidate.scaling == "rows":
        yield "Each equation was divided by the 1-norm of its row, which leaves x as it is."
    if (shift := costed.oracles.shift) is not None and source.has_entries:
        yield (
            f"The oracle holds {shift.centre:.6g} {'−' if shift.sign > 0 else '+'} A in place of "
            "A, and a query to it counts as a query to A."
        )
    if options.precondition == "on" and not METHODS[options.method].has_preconditioner:
        yield f"The {options.method} method has no use for the preconditioner, so it is off."
    if options.overrides:
        yield f"Overridden: {', '.join(options.overrides)}. The error bound is the resulting one."
