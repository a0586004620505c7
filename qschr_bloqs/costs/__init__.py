"""Logical, symbolic and physical costs. Every count comes through Qualtran's cost protocol."""

from .logical import QueryCount

__all__ = ["QueryCount"]
