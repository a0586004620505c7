"""The methods by name."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from . import kernel_reflection, paper, qsvt, tuned
from .plan import Plan, Request


class Method(NamedTuple):
    plan: Callable[[Request], Plan]
    has_kernel: bool = False
    has_preconditioner: bool = True
    searches: bool = True  # for its cheapest parameters, rather than following a recipe
    overrides: Collection[str] = ()


METHODS = {
    "paper": Method(paper.plan, has_kernel=True, searches=False, overrides=paper.OVERRIDES.keys()),
    "tuned": Method(tuned.plan, has_kernel=True),
    "qsvt": Method(qsvt.plan),
    "kernel-reflection": Method(kernel_reflection.plan, has_preconditioner=False),
}
