"""The terms of a cost that lead it as its sizes grow."""

from functools import lru_cache
from typing import Any

import sympy

from .folded import smoothed


@lru_cache(maxsize=256)
def leading(expression: sympy.Expr) -> sympy.Expr:
    """Without rounding, and without each term that another outgrows whatever the sizes."""
    smooth = smoothed(expression).replace(
        lambda part: isinstance(part, sympy.ceiling | sympy.floor), lambda part: part.args[0]
    )
    smooth = smooth.replace(
        sympy.Max,
        lambda *sides: (
            sum(sides) if len(sides) == 2 and sympy.S.Zero in sides else sympy.Max(*sides)
        ),
    )
    smooth = smooth.replace(
        sympy.Min, lambda *sides: 1 if sympy.S.One in sides else sympy.Min(*sides)
    )
    smooth = smooth.replace(sympy.Sum, _last_terms)
    terms = sympy.Add.make_args(sympy.expand(smooth, log=False))

    def outgrows(high: sympy.Expr, low: sympy.Expr) -> bool:
        top, bottom = sympy.fraction(high / low)
        return high.as_coeff_Mul()[0] > 0 and bool(top.free_symbols) and not bottom.free_symbols

    kept = [
        term
        for term in terms
        if term.as_coeff_Mul()[0] > 0 and not any(outgrows(other, term) for other in terms)
    ]
    return sympy.Add(*map(_rounded, kept))


def _rounded(term: sympy.Expr) -> sympy.Expr:
    constant, rest = term.as_independent(*term.free_symbols, as_Add=False)
    return term if constant.is_Rational else sympy.Float(f"{float(constant):.2g}") * rest


def _last_terms(term: sympy.Expr, limits: Any) -> sympy.Expr:
    """A sum over the levels of a tree is geometric, so it is about its last term over 1 - ratio."""
    level, first, last = limits
    parts = sympy.Add.make_args(sympy.expand(term))
    ratios = [sympy.expand(part.subs(level, level - 1)) / part for part in parts]
    return sympy.Add(
        *(
            part.subs(level, last)
            * ((1 / (1 - ratio)).evalf() if ratio.is_number and ratio < 1 else last - first + 1)
            for part, ratio in zip(parts, ratios, strict=True)
        )
    )
