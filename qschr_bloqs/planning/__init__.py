"""Kernels, grids, polynomials, phase factors and error bounds. Nothing here imports Qualtran."""
