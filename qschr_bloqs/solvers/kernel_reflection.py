"""A baseline: Dalzell's kernel reflection (arXiv:2406.12086), by phase factors."""

from . import reflection
from .routes import Method

METHOD = Method(
    "kernel-reflection",
    (reflection.route(windowed=False),),
    baseline=True,
    budget_rows=("polynomial",),
)
