"""Linear systems: from arrays, files, built-in models or oracles, with their spectral facts."""

from .system import LinearSystem

__all__ = ["LinearSystem"]
