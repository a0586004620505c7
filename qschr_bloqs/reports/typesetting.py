"""Formulas as a person would write them: in Unicode, LaTeX and MathML."""

import re
from functools import lru_cache
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.mathml import MathMLPresentationPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from .document import Math

# JSON keeps its names, but on a page T is a gate and D a matrix.
_SHOWN_AS = {"T": "t_max", "D": "d_sum", "L_T": "L_t", "N": "N_c"}
_GREEK = {
    "kappa": "κ", "xi": "ξ", "delta": "δ", "mu": "μ", "psi": "ψ", "rho": "ρ", "theta": "θ",
    "epsilon": "ε", "eta": "η",
}  # fmt: skip
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class log2(sympy.Function):
    pass


@lru_cache(maxsize=1024)
def typeset(expression: sympy.Expr, name: sympy.Symbol | None = None) -> Math:
    expression = _readable(sympy.S.Zero + expression)
    text, latex = _Unicode().doprint(expression), _Latex().doprint(expression)
    # One element for each term, since a browser breaks lines only between elements.
    terms = [_mathml(term, leads=not k) for k, term in enumerate(expression.as_ordered_terms())]
    if name is None:
        return Math(text, latex, " ".join(terms))
    left = typeset(name)
    return Math(
        f"{left.text} = {text}", f"{left.latex} = {latex}", " ".join([left.mathml, "=", *terms])
    )


@lru_cache(maxsize=256)
def leading(expression: sympy.Expr) -> sympy.Expr:
    """Without rounding, and without each term that another outgrows whatever the sizes."""
    smooth = expression.replace(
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

    return sympy.Add(
        *(
            term
            for term in terms
            if term.as_coeff_Mul()[0] > 0 and not any(outgrows(other, term) for other in terms)
        )
    )


def _last_terms(term: sympy.Expr, limits: Any) -> sympy.Expr:
    """A sum over the levels of a tree is geometric, so it is about its last term over 1 - ratio."""
    level, first, last = limits
    parts = sympy.Add.make_args(sympy.expand(term))
    ratios = [sympy.expand(part.subs(level, level - 1)) / part for part in parts]
    return sympy.Add(
        *(
            part.subs(level, last)
            * ((1 / (1 - ratio)).evalf(2) if ratio.is_number and ratio < 1 else last - first + 1)
            for part, ratio in zip(parts, ratios, strict=True)
        )
    )


def _readable(expression: sympy.Expr) -> sympy.Expr:
    names = {
        s: sympy.Symbol(_SHOWN_AS[s.name]) for s in expression.free_symbols if s.name in _SHOWN_AS
    }
    flat = expression.replace(
        sympy.Sum,
        lambda term, limits: (
            sympy.Sum(term, limits) if term.has(limits[0]) else _last_terms(term, limits)
        ),
    )
    return flat.xreplace(names).replace(
        lambda part: part.is_Mul or part.is_Rational, _plainer, simultaneous=False
    )


def _plainer(part: sympy.Expr) -> sympy.Expr:
    if part.is_Rational:
        return sympy.Float(part, 6) if part.q >= 20 else part
    factors = list(part.args)
    logs = [f for f in factors if isinstance(f, sympy.log) and f.args[0] != 2]
    if (per_two := 1 / sympy.log(2)) in factors and logs:
        factors = [log2(f.args[0]) if f == logs[0] else f for f in factors if f != per_two]
    number = factors[0]
    powers = [f for f in factors if f.is_Pow and f.base == 2 and f.exp.free_symbols]
    shift = sympy.log(abs(number), 2) if number.is_Rational else sympy.S.Half
    if powers and (shift.is_Integer or len(powers) > 1):
        exponent = sum(power.exp for power in powers) + (shift if shift.is_Integer else 0)
        rest = [f for f in factors[bool(shift.is_Integer) :] if f not in powers]
        factors = [
            *[sympy.S.NegativeOne] * bool(shift.is_Integer and number < 0),
            *rest,
            sympy.Pow(2, exponent, evaluate=False),
        ]
    return part if factors == list(part.args) else sympy.Mul(*factors)


def _decimal(number: sympy.Float) -> str:
    return f"{float(number):.4g}"


class _Unicode(StrPrinter):
    def doprint(self, expression: Any) -> str:
        text = re.sub(r"(?<![\w^.])([0-9.]+)\*(?=[^0-9])", r"\1", super().doprint(expression))
        return text.replace("*", "·").replace("-", "−")

    def _print_Symbol(self, symbol: Any) -> str:
        stem, mark, index = symbol.name.partition("_")
        return _GREEK.get(stem, stem) + mark + index

    _print_Dummy = _print_Symbol

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        base = self.parenthesize(power.base, PRECEDENCE["Pow"])
        if power.exp == sympy.S.Half:
            return f"√{base}" if power.base.is_Atom else f"√({self._print(power.base)})"
        if power.exp == -1:
            return f"1/{base}"
        if power.exp.is_Integer:
            return base + str(power.exp).translate(_SUPERSCRIPTS)
        exponent = self._print(power.exp).replace(" ", "")
        return f"{base}^{exponent}" if power.exp.is_Symbol else f"{base}^({exponent})"

    def _print_Function(self, call: Any) -> str:
        name, inside = type(call).__name__, ", ".join(map(self._print, call.args))
        forms = {
            "ceiling": "⌈{}⌉",
            "floor": "⌊{}⌋",
            "log2": "log₂({})",
            "log": "ln({})",
            "factorial": "({})!",
        }
        return forms.get(name, name.lower() + "({})").format(inside)

    _print_Max = _print_Min = _print_LatticeOp = _print_factorial = _print_Function

    def _print_Sum(self, total: Any) -> str:
        index, first, last = map(self._print, total.limits[0])
        return f"Σ({self._print(total.function)}, {index} = {first}…{last})"

    def _print_Pi(self, _: Any) -> str:
        return "π"

    def _print_Float(self, number: Any) -> str:
        return _decimal(number)


class _Latex(LatexPrinter):
    def __init__(self) -> None:
        super().__init__({"ln_notation": True})

    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        stem, _, index = symbol.name.partition("_")
        stem = f"\\{stem}" if stem in _GREEK else stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
        return stem + (
            "" if not index else f"_{{{index}}}" if len(index) == 1 else rf"_{{\mathrm{{{index}}}}}"
        )

    def _print_log2(self, call: Any, exp: str | None = None) -> str:
        return rf"\log_2{f'^{{{exp}}}' if exp else ''}\left({self._print(call.args[0])}\right)"

    def _print_Float(self, number: Any) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", _decimal(number))


class _MathML(MathMLPresentationPrinter):
    def _element(self, tag: str, *children: Any) -> Any:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(self.dom.createTextNode(child) if isinstance(child, str) else child)
        return element

    def _between(self, left: str, parts: Any, right: str) -> Any:
        inside = [node for part in parts for node in (self._element("mo", ","), self._print(part))]
        return self._element(
            "mrow", self._element("mo", left), *inside[1:], self._element("mo", right)
        )

    def _print_Function(self, call: Any) -> Any:
        name = type(call).__name__.lower()
        if name in ("ceiling", "floor"):
            return self._between("⌈⌊"[name == "floor"], call.args, "⌉⌋"[name == "floor"])
        shown = {"log2": "log₂", "log": "ln"}.get(name, name)
        return self._element("mrow", self._element("mi", shown), self._between("(", call.args, ")"))

    _print_Max = _print_Min = _print_ceiling = _print_floor = _print_log = _print_Function

    def _print_Float(self, number: Any) -> Any:
        return self._element("mn", _decimal(number))


def _mathml(term: sympy.Expr, *, leads: bool) -> str:
    is_negative = term.could_extract_minus_sign()
    sign = "<mo>−</mo>" if is_negative else "" if leads else "<mo>+</mo>"
    form = sign if leads else sign.replace("<mo>", '<mo form="infix" lspace="0">')
    body = _MathML().doprint(-term if is_negative else term).replace("<mo>-</mo>", "<mo>−</mo>")
    return f'<math displaystyle="true">{form}{body}</math>'
