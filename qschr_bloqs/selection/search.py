"""From a system to its cheapest circuit: the one search over scaling, encoding, method and route.

It names none of them. They join in `SCALINGS`, `ENCODINGS`, `METHODS` and a method's `routes`.
"""

from collections.abc import Iterator

from ..costs.logical import queries
from ..errors import InputError
from ..planning.budget import LOOSEST_ERROR, NEGLECT_SHARE
from ..planning.kernels import Kernel
from ..problem.sources import Source
from ..solvers.methods import METHODS
from ..solvers.plan import Oracles, Request
from ..solvers.routes import Route
from .costed import Candidate, Costed
from .encodings import encoding_choices
from .options import COMMON_OVERRIDES, Options
from .scalings import SCALINGS
from .targets import nominal_target, rounded_target

_MOST_SWAP_BITS = 14


def ranked(source: Source, options: Options, *, narrow: bool = False) -> list[Costed]:
    """The best circuit for each encoding that the options allow, cheapest first.

    `narrow` asks the method for small registers rather than few T gates.
    """
    found: dict[str, list[Costed]] = {}
    refusals = []
    for candidate in _candidates(source, options):
        try:
            costed = min(_narrowed_to_fit(candidate, options, narrow), key=_merit)
            found.setdefault(costed.encoding_name, []).append(costed)
        except InputError as refusal:  # a stated xi or a kernel may suit another candidate
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    best = [min(rivals, key=_merit) for rivals in found.values()]
    if all(map(_excess, best)):
        raise InputError(
            f"No circuit fits in {options.max_qubits} qubits. The narrowest takes "
            f"{min(costed.qubits for costed in best)}."
        )
    return sorted((c for c in best if not _excess(c)), key=lambda c: c.t_per_success)


def _candidates(source: Source, options: Options) -> Iterator[Candidate]:
    drift, method = NEGLECT_SHARE * min(options.error, LOOSEST_ERROR), METHODS[options.method]
    scaled = SCALINGS[options.scale](source).within(drift / 2)
    for choice in encoding_choices(scaled, options.encoding, drift):
        for route in method.routes:
            for preconditioned in _preconditioner_settings(options, route):
                yield Candidate(options.scale, scaled, choice, method, route, preconditioned)


def _merit(costed: Costed) -> tuple[int, float]:
    """A search for few T gates would squander queries that cost nothing, so it counts those."""
    if costed.source.is_free and costed.candidate.method.searches:
        return _excess(costed), queries(costed.bloq, "A") / costed.success
    return _excess(costed), costed.t_per_success


def _excess(costed: Costed) -> int:
    return max(costed.qubits - (costed.options.max_qubits or costed.qubits), 0)


def _narrowed_to_fit(candidate: Candidate, options: Options, narrow: bool) -> Iterator[Costed]:
    """Ever narrower circuits, until one fits."""
    source, choice, kernel = candidate.source, candidate.choice, options.chosen_kernel
    target, bits = nominal_target(source, float(choice.encoding.alpha), options), options.entry_bits
    sign = _sign_for(kernel, source, choice.oracles(source, target, bits, _MOST_SWAP_BITS))
    overrides = {k: v for k, v in options.overrides.items() if k not in COMMON_OVERRIDES}
    retreats = [(limit, narrow) for limit in reversed(range(_MOST_SWAP_BITS + 1))] + [(0, True)]
    previous = None
    for swap_limit, small_registers in retreats:
        oracles = choice.oracles(source, target, bits, swap_limit)
        request = Request(
            rounded_target(target, oracles, forced=bits is not None), oracles,
            candidate.preconditioned, kernel, sign, not source.is_free, small_registers, overrides,
        )  # fmt: skip
        if request != previous:
            yield (costed := Costed.of(candidate, options, target, request))
            if not _excess(costed):
                return
        previous = request


def _sign_for(kernel: Kernel | None, source: Source, oracles: Oracles) -> int:
    if kernel is None or not kernel.definite_only:
        return 0
    if not (sign := source.definite_sign()) or not oracles.encoding.self_inverse:
        verdict = "is not" if source.has_entries else "is not declared so (--definite)"
        raise InputError(
            f"The {kernel.name} kernel needs a Hermitian matrix that is positive or negative "
            f"definite, and this one {verdict}."
        )
    return sign


def _preconditioner_settings(options: Options, route: Route) -> tuple[bool, ...]:
    mode, kernel = options.precondition, options.chosen_kernel
    if "s" in options.overrides:
        if mode == "off":
            raise InputError("s belongs to the preconditioner, which is off.")
        mode = "on"
    if kernel is not None and kernel.definite_only:
        if mode == "on":
            raise InputError(
                f"The {kernel.name} kernel cannot be preconditioned: SA is not definite."
            )
        mode = "off"
    if not route.has_preconditioner:
        return (False,)
    if mode == "auto" and options.overrides.keys() - COMMON_OVERRIDES:
        mode = "off"  # T or a degree means something else under the preconditioner
    return {"auto": (False, True), "on": (True,), "off": (False,)}[mode]
