"""From a system to its cheapest circuit, over the encodings and the preconditioner."""

import math
from collections.abc import Iterator
from functools import cache, partial

import attrs
from qualtran.resource_counting import GateCounts

from ..costs.logical import Gates, gate_counts, qubit_count, queries
from ..errors import InputError, require_number, require_whole
from ..oracles.solver import Solver
from ..planning.budget import ROTATION_SHARE, Target, itemise
from ..planning.kernels import Kernel, find_kernel
from ..planning.synthesis import SYNTHESIS_MODELS
from ..problem.sources import Source
from ..solvers.methods import METHODS
from ..solvers.plan import Oracles, Plan, Request
from .encodings import Choice, encoding_choices
from .options import COMMON_OVERRIDES, Options
from .targets import nominal_target, rounded_target

_MOST_SWAP_BITS = 14


@attrs.frozen(eq=False)
class Costed:
    """One complete circuit, with what it guarantees and what it costs."""

    source: Source
    options: Options
    encoding_name: str
    oracles: Oracles
    target: Target  # before rounding
    plan: Plan
    bloq: Solver
    counts: GateCounts
    qubits: int
    rotation_precision: float
    errors: dict[str, float]
    success: float

    @property
    def t_per_rotation(self) -> int:
        return max(SYNTHESIS_MODELS[self.options.synthesis].t_count(self.rotation_precision), 1)

    @property
    def t_count(self) -> int:
        return Gates.of(self.counts).t_count(self.t_per_rotation)

    @property
    def t_per_success(self) -> float:
        return self.t_count / self.success


def ranked(source: Source, options: Options, *, narrow: bool = False) -> list[Costed]:
    """The best circuit for each encoding that the options allow, cheapest first.

    `narrow` asks the method for small registers rather than few T gates.
    """
    if options.scale == "rows":
        source = source.explicit().with_scaled_rows
    found, refusals = [], []
    for choice in encoding_choices(source, options.encoding):
        try:
            found.append(
                min(
                    _fitting(source, choice, options, narrow),
                    key=lambda c: (_excess(c), _objective(c)),
                )
            )
        except InputError as refusal:  # a stated xi or a kernel may suit another encoding
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    if all(map(_excess, found)):
        raise InputError(
            f"No circuit fits in {options.max_qubits} qubits. The narrowest takes "
            f"{min(costed.qubits for costed in found)}."
        )
    return sorted((c for c in found if not _excess(c)), key=lambda c: c.t_per_success)


def _objective(costed: Costed) -> float:
    """A search for few T gates would squander queries that cost nothing, so it counts those."""
    if costed.source.is_free and METHODS[costed.options.method].searches:
        return queries(costed.bloq, "A") / costed.success
    return costed.t_per_success


def _excess(costed: Costed) -> int:
    return max(costed.qubits - (costed.options.max_qubits or costed.qubits), 0)


def _fitting(source: Source, choice: Choice, options: Options, narrow: bool) -> Iterator[Costed]:
    """For each setting of the preconditioner, ever narrower circuits until one fits."""
    target = nominal_target(source, float(choice.encoding.alpha), options)
    kernel = None if options.kernel is None else find_kernel(options.kernel)
    bits = options.overrides.get("entry_bits")
    bits = None if bits is None else require_whole("entry_bits", bits, 1, 200)
    oracles_within = cache(partial(choice.oracles, source, target, bits))
    sign = _sign_for(kernel, source, oracles_within(_MOST_SWAP_BITS))
    overrides = {k: v for k, v in options.overrides.items() if k not in COMMON_OVERRIDES}
    retreats = [(limit, narrow) for limit in reversed(range(_MOST_SWAP_BITS + 1))] + [(0, True)]
    for preconditioned in _preconditioner_settings(options, kernel):
        previous = None
        for swap_limit, small_registers in retreats:
            oracles = oracles_within(swap_limit)
            request = Request(
                rounded_target(target, oracles, forced=bits is not None), oracles, preconditioned,
                kernel, sign, not source.is_free, small_registers, overrides,
            )  # fmt: skip
            if request != previous:
                yield (costed := _cost(source, options, choice.name, target, request))
                if not _excess(costed):
                    break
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


def _preconditioner_settings(options: Options, kernel: Kernel | None) -> tuple[bool, ...]:
    mode = options.precondition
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
    if not METHODS[options.method].has_preconditioner:
        return (False,)
    if mode == "auto" and options.overrides.keys() - COMMON_OVERRIDES:
        mode = "off"  # T or a degree means something else under the preconditioner
    return {"auto": (False, True), "on": (True,), "off": (False,)}[mode]


def _cost(source: Source, options: Options, name: str, target: Target, request: Request) -> Costed:
    plan = METHODS[options.method].plan(request)
    bloq = plan.bloq(request.oracles)
    counts, amplitude = gate_counts(bloq), math.sqrt(max(plan.success, 0))
    if amplitude == 0:
        raise InputError(
            "With these parameters amplification overshoots, so success is not assured."
        )
    # Errors of single rotations add up in norm, and post-selection magnifies them.
    rotations = max(counts.rotation, 1)
    precision = ROTATION_SHARE * request.target.error * amplitude / rotations
    if "rotation_precision" in options.overrides:
        given = options.overrides["rotation_precision"]
        precision = require_number(
            "rotation_precision", given, 1e-200, amplitude / rotations, strict=True
        )
    synthesis = {"rotation synthesis": counts.rotation * precision / amplitude}
    return Costed(
        source,
        options,
        name,
        request.oracles,
        target,
        plan,
        bloq,
        counts,
        qubit_count(bloq),
        precision,
        itemise(plan.errors, request.target.data_errors, synthesis),
        (amplitude - counts.rotation * precision) ** 2,
    )
