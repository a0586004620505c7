"""The functions that users call. Each joins the layers above it, from a system to a report."""

from ..reports.loading import load_report
from .estimating import compare, estimate, formulas
from .exporting import export
from .simulating import simulate
from .studies import study
from .verifying import verify

__all__ = [
    "compare",
    "estimate",
    "export",
    "formulas",
    "load_report",
    "simulate",
    "study",
    "verify",
]
