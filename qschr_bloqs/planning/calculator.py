"""The arithmetic that planning recipes are written in, for numbers and for symbols."""

import math
from collections.abc import Mapping
from typing import Any


class Numbers:
    """Evaluates a recipe. A user's override replaces the quantity of that name."""

    def __init__(self, overrides: Mapping[str, Any] | None = None) -> None:
        self.overrides = overrides or {}

    pi: Any = math.pi
    sqrt: Any = staticmethod(math.sqrt)
    log: Any = staticmethod(math.log)
    sin: Any = staticmethod(math.sin)
    asin: Any = staticmethod(lambda x: math.asin(min(x, 1)))
    ceil: Any = staticmethod(math.ceil)
    floor: Any = staticmethod(math.floor)
    max: Any = staticmethod(max)
    min: Any = staticmethod(min)
    factorial: Any = staticmethod(math.factorial)

    def log2(self, value: Any) -> Any:
        return math.log2(value)

    def fraction(self, numerator: int, denominator: int) -> Any:
        return numerator / denominator

    def define(self, name: str, value: Any) -> Any:
        return self.overrides.get(name, value)


class Symbols(Numbers):
    """Runs a recipe on symbols. Each defined quantity becomes a symbol, so formulas stay short."""

    def __init__(self, symbols: Mapping[str, Any]) -> None:
        import sympy

        super().__init__()
        self._sympy, self._symbols = sympy, symbols
        self.definitions: dict[str, Any] = {}
        self.pi, self.sqrt, self.log = sympy.pi, sympy.sqrt, sympy.log
        self.sin, self.asin, self.factorial = sympy.sin, sympy.asin, sympy.factorial
        self.ceil, self.floor = sympy.ceiling, sympy.floor
        self.max = lambda *values: sympy.Max(*values, evaluate=False)
        self.min = lambda *values: sympy.Min(*values, evaluate=False)

    def log2(self, value: Any) -> Any:
        return self._sympy.log(value, 2)

    def fraction(self, numerator: int, denominator: int) -> Any:
        return self._sympy.Rational(numerator, denominator)

    def define(self, name: str, value: Any) -> Any:
        self.definitions[name] = value
        return self._symbols[name]
