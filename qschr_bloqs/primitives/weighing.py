"""A quick T count, for choosing between two circuits for one job."""

from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, get_cost_value

# The default model's price at a precision of 1e-9. Reported counts never use it.
_TYPICAL_ROTATION_T = 44


def typical_t_count(bloq: Bloq) -> int:
    return get_cost_value(bloq, QECGatesCost()).total_t_count(ts_per_rotation=_TYPICAL_ROTATION_T)
