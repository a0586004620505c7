"""Kernels, grids, polynomials, phase factors and error bounds. Nothing here imports Qualtran."""

from .kernels import Kernel

__all__ = ["Kernel"]
