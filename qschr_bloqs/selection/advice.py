"""What another option would save, in words."""

from collections.abc import Iterator

import attrs

from ..errors import InputError
from .costed import Costed
from .options import Options
from .search import ranked

_WORTH_SCALING = 2
# In kappa. Below it even kappa^2 cannot halve, so the scaled system is not costed.
_LEAST_GAIN = 1.4


def scaling_advice(costed: Costed, options: Options) -> Iterator[str]:
    source = costed.source
    if options.scale != "none" or options.overrides:
        return
    try:
        if not source.scaling_lowers_kappa(_LEAST_GAIN):
            return
        scaled = ranked(source, attrs.evolve(options, scale="rows", xi=None))[0]
    except InputError:
        return
    cheaper = costed.t_per_success / scaled.t_per_success
    tamer = costed.target.kappa / scaled.target.kappa
    if cheaper >= _WORTH_SCALING or tamer >= _WORTH_SCALING and cheaper > 1:
        yield (
            f"--scale rows would cut the T count {cheaper:.3g}-fold, by taking κ from "
            f"{costed.target.kappa:.3g} to {scaled.target.kappa:.3g}. It leaves x as it is."
        )
