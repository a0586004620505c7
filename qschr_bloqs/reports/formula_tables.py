"""The cost formulas as tables."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import sympy

from ..costs import symbolic
from ..errors import InputError, require_choice, require_number
from ..planning import symbols
from ..planning.budget import LOOSEST_ERROR
from ..planning.synthesis import SYNTHESIS_MODELS
from ..selection.options import SMALLEST_ERROR, require_key
from ..solvers.methods import METHODS
from .beside_the_paper import ERRORS, KAPPAS, beside_the_paper
from .document import Document, Math, Notes, Table
from .layouts import label
from .plain_formats import flattened, to_markdown
from .record import SCHEMA, versions
from .report import Report

_VARIANTS = {False: "without the preconditioner", True: "with the preconditioner"}
_ARGUMENTS = {
    "qubits": symbols.n, "kappa": symbols.kappa, "xi": symbols.xi, "error": symbols.delta,
    "oracle_t": symbols.cost_a, "rhs_t": symbols.cost_b, "ancillas": symbols.ancillas,
}  # fmt: skip
_LATEX_NAMES = {
    symbols.toffoli: r"\mathrm{Tof}", symbols.toffoli_once: r"\mathrm{Tof}_1",
    symbols.rotations: r"\mathrm{Rot}", symbols.rotations_once: r"\mathrm{Rot}_1",
    symbols.RECIPE["mu_max"]: r"\mu_{\max}",
}  # fmt: skip


class Formulas(Report):
    """Symbolic costs of each oracle and of one method's solver, over black boxes for A and b."""

    def __init__(self, method: str, hermitian: bool, synthesis: str) -> None:
        require_choice("method", method, METHODS)
        require_choice("synthesis model", synthesis, SYNTHESIS_MODELS)
        self._method, self._hermitian, self._synthesis = method, hermitian, synthesis
        self._variants = [False, True][: 1 + METHODS[method].has_preconditioner]
        self._solvers = {
            on: symbolic.solver_costs(self.bloq(preconditioned=on)) for on in self._variants
        }

    def bloq(self, *, preconditioned: bool = False) -> Any:
        """The whole solver on symbols, for Qualtran's `get_cost_value` and `call_graph`."""
        if preconditioned not in self._variants:
            raise InputError(f"The {self._method} method has no preconditioner.")
        route = METHODS[self._method].routes[0]
        form = next(form for form in route.forms if form.preconditioned == preconditioned)
        return route.formula(symbolic.black_boxes(self._hermitian), form)

    def evaluate(self, *, preconditioned: bool = False, **values: float) -> dict[str, int]:
        """The problem-level formulas at given values: an upper bound on the estimate.

        Needs `qubits`, `kappa` and `error`. Takes `xi`, `oracle_t`, `rhs_t` and `ancillas`, as
        `LinearSystem.black_box` does.
        """
        if self._method != "paper":
            raise InputError(
                "Only the paper method has a closed form. The others are planned by search."
            )
        for name in values:
            require_key("argument", name, list(_ARGUMENTS))
        given = {"xi": 1, "oracle_t": 0, "rhs_t": values.get("oracle_t", 0), "ancillas": 1} | values
        require_number("error", given.get("error"), SMALLEST_ERROR, LOOSEST_ERROR)
        require_number("xi", given["xi"], 1, require_number("kappa", given.get("kappa"), 1))
        known = {
            s: sympy.Rational(require_number(name, given.get(name), 0))
            for name, s in _ARGUMENTS.items()
        }
        costs, named = self._solvers[bool(preconditioned)]
        for symbol, definition in (
            self._from_problem(preconditioned) | named | self._price
        ).items():
            value = definition.xreplace(known).doit()
            known[symbol] = value if value.is_Integer else value.evalf(60)
        return {key: int(cost.xreplace(known).doit()) for key, cost in costs.items()}

    def _from_problem(self, preconditioned: bool) -> dict[Any, Any]:
        return symbolic.problem_definitions(preconditioned) if self._method == "paper" else {}

    @property
    def _price(self) -> dict[Any, Any]:
        return (
            {symbols.rotation_t: symbolic.rotation_price(self._synthesis)}
            if self._method == "paper"
            else {}
        )

    @cached_property
    def _expressions(self) -> dict[str, Any]:
        solvers = []
        for on, (costs, named) in self._solvers.items():
            from_problem = self._from_problem(on) | self._price
            solvers.append(
                {
                    "preconditioned": on,
                    "costs": costs,
                    "definitions": named,
                    "from_problem": from_problem,
                }
            )
        return {
            "oracles": [
                {"name": name} | symbolic.costs_of(bloq)
                for name, bloq in symbolic.oracle_bloqs().items()
            ],
            "solvers": solvers,
            "beside_the_paper": beside_the_paper() if self._method == "paper" else [],
        }

    @cached_property
    def _data(self) -> dict[str, Any]:
        settings = {
            "method": self._method,
            "hermitian": self._hermitian,
            "synthesis": self._synthesis,
        }
        meanings = {symbol.name: meaning for symbol, meaning in self._symbols()}
        return {
            "schema": SCHEMA,
            **settings,
            **_as_text(self._expressions),
            "symbols": meanings,
            "versions": versions(),
        }

    def _symbols(self) -> list[tuple[Any, str]]:
        used = set().union(*(e.free_symbols for e in _leaves(self._expressions)))
        return [(symbol, meaning) for symbol, meaning in symbols.MEANINGS.items() if symbol in used]

    def _document(self) -> Document:
        parts, blocks = self._expressions, list[Table | Notes]()
        for title, keys in (
            ("gates", ("toffoli", "rotations", "t_count")),
            ("queries and qubits", ("queries_a", "queries_b", "qubits")),
        ):
            rows = [(row["name"], *(_math(row[key]) for key in keys)) for row in parts["oracles"]]
            blocks.append(Table(f"Oracles: {title}", ("oracle", *map(label, keys)), rows))
        for solver in parts["solvers"]:
            variant = _VARIANTS[solver["preconditioned"]]
            named = {id(value): symbol for symbol, value in solver["definitions"].items()}
            costs = [
                (label(key), _equation(named.get(id(cost)), cost))
                for key, cost in solver["costs"].items()
            ]
            costs += [
                (symbols.MEANINGS[symbol], _equation(symbol, value))
                for symbol, value in solver["definitions"].items()
                if value not in solver["costs"].values()
            ]
            blocks.append(
                Table(f"Solver {variant}, in the circuit's parameters", ("cost", "formula"), costs)
            )
            if steps := [
                (symbols.MEANINGS[s], _equation(s, v)) for s, v in solver["from_problem"].items()
            ]:
                blocks.append(
                    Table(
                        f"Those parameters from the problem's, {variant}",
                        ("parameter", "formula"),
                        steps,
                    )
                )
        if parts["beside_the_paper"]:
            blocks += _beside_the_paper(parts["beside_the_paper"])
        blocks.append(
            Table("Symbols", ("symbol", "meaning"), [(_math(s), m) for s, m in self._symbols()])
        )
        kind = "a Hermitian, self-inverse" if self._hermitian else "a general"
        lead = (
            f"Costs of one run of the {self._method} method, for {kind} encoding of A and a known "
            "ξ. The output is a quantum state, whose read-out is not counted."
        )
        return Document("Cost formulas", lead, blocks)

    def _rows(self) -> list[dict[str, Any]]:
        solvers = [
            {"name": f"solver {_VARIANTS[s['preconditioned']]}"} | s["costs"] | s
            for s in self._data["solvers"]
        ]
        return [
            flattened({k: v for k, v in row.items() if k != "costs"})
            for row in self._data["oracles"] + solvers
        ]

    def _repr_html_(self) -> None:
        """Notebooks then fall back on Markdown, which they render as mathematics."""

    def _repr_markdown_(self) -> str:
        return to_markdown(self._document())


def _beside_the_paper(rows: list[dict[str, Any]]) -> list[Table | Notes]:
    columns = (
        "calls of",
        "preconditioned",
        "paper",
        "its bound, O of",
        "leading term here",
        "fitted power of κ",
        "fitted power of log(1/δ)",
    )
    cells = [[_math(v) if isinstance(v, sympy.Expr) else v for v in row.values()] for row in rows]
    fit = (
        "The powers are fitted to estimates per success for a Hermitian encoding with ξ = 1: "
        f"over κ from {KAPPAS[0]:g} to {KAPPAS[-1]:g} at δ = {ERRORS[0]:g}, and over δ down to "
        f"{ERRORS[-1]:g} at κ = {KAPPAS[-1]:g}. The paper's bounds are written with this "
        "package's κ and ξ."
    )
    return [Table("Beside the paper", columns, cells), Notes("The fit", [fit])]


def _math(expression: Any) -> Math:
    return Math(str(expression), sympy.latex(expression, symbol_names=_LATEX_NAMES))


def _equation(symbol: Any, expression: Any) -> Math:
    if symbol is None:
        return _math(expression)
    left, right = _math(symbol), _math(expression)
    return Math(f"{left.text} = {right.text}", f"{left.latex} = {right.latex}")


def _leaves(value: Any) -> Iterable[sympy.Expr]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    elif isinstance(value, sympy.Expr):
        yield value


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return str(value) if isinstance(value, sympy.Expr) else value
