"""The methods by name."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from . import kernel_reflection, paper, qsvt, tuned
from .plan import Plan, Request


class Method(NamedTuple):
    plan: Callable[[Request], Plan]
    has_kernel: bool = False
    has_preconditioner: bool = True
    overrides: Collection[str] = ()


METHODS = {
    "paper": Method(paper.plan, has_kernel=True, overrides=paper.OVERRIDES.keys()),
    "tuned": Method(tuned.plan, has_kernel=True),
    "qsvt": Method(qsvt.plan),
    "kernel-reflection": Method(kernel_reflection.plan, has_preconditioner=False),
}
