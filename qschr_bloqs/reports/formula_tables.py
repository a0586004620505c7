"""What the report of the formulas says, and in which order."""

from collections.abc import Iterator
from typing import Any

import sympy

from ..planning import symbols
from ..solvers.routes import Form
from .beside_the_paper import ERRORS, KAPPAS
from .document import Block, Document, Math, Notes, Record, Table
from .labels import label, settings

_LATEX_NAMES = {
    symbols.toffoli: r"\mathrm{Tof}", symbols.toffoli_once: r"\mathrm{Tof}_1",
    symbols.rotations: r"\mathrm{Rot}", symbols.rotations_once: r"\mathrm{Rot}_1",
    symbols.RECIPE["mu_max"]: r"\mu_{\max}",
}  # fmt: skip


def formulas_document(parts: Record, used: list[sympy.Symbol], lead: str) -> Document:
    blocks: list[Block] = [*_worked_count(parts.get("estimate")), *_oracle_tables(parts["oracles"])]
    for solver in parts["solvers"]:
        blocks += _solver_tables(solver)
    if parts["beside_the_paper"]:
        blocks += _beside_the_paper(parts["beside_the_paper"])
    meanings = [
        (
            _math(s),
            symbols.MEANINGS[s],
            f"plan.{symbols.PLAN_KEYS[s]}" if s in symbols.PLAN_KEYS else "",
        )
        for s in used
    ]
    blocks.append(Table("Symbols", ("symbol", "meaning", "in a report"), meanings))
    return Document("Cost formulas", lead, blocks)


def solver_name(solver: Record) -> str:
    return f"{Form(solver['preconditioned'], solver['filtered'])}, {solver['route']} route"


def _worked_count(parts: list[Record] | None) -> Iterator[Table]:
    if parts:
        rows = [
            (
                f"{p['name']}: {p['variant']}",
                p["calls"],
                _math(p["formula"]),
                settings(p["parameters"]),
                p["t_count"],
            )
            for p in parts
        ]
        columns = ("part", "calls", "T count of one call", "at", "T count")
        total = ("total", None, "", "", sum(part["t_count"] for part in parts))
        yield Table("This estimate, from its formulas", columns, [*rows, total])


def _oracle_tables(oracles: list[Record]) -> Iterator[Table]:
    if not oracles:
        return
    given = [row for row in oracles if "variant" in row]
    variants = [(row["name"], row["variant"], _math(row["control_t_count"])) for row in given]
    for title, keys in (
        ("gates", ("toffoli", "rotations", "t_count")),
        ("queries and qubits", ("queries_a", "queries_b", "qubits")),
    ):
        rows = [(row["name"], *(_math(row[key]) for key in keys)) for row in oracles]
        yield Table(f"Oracles: {title}", ("oracle", *map(label, keys)), rows)
    columns = ("oracle", "variant, as reports name it", "T gates that a control adds")
    yield Table("Oracles: variants", columns, variants)


def _solver_tables(solver: Record) -> Iterator[Table]:
    name = solver_name(solver)
    costs = [
        (label(key), _equation(symbols.TOTALS.get(key), cost))
        for key, cost in solver["costs"].items()
    ]
    costs += [
        (symbols.MEANINGS[symbol], _equation(symbol, value))
        for symbol, value in solver["definitions"].items()
        if symbol not in symbols.TOTALS.values()
    ]
    yield Table(f"Solver {name}, in the circuit's parameters", ("cost", "formula"), costs)
    if steps := [(symbols.MEANINGS[s], _equation(s, v)) for s, v in solver["from_problem"].items()]:
        yield Table(f"Those parameters from the problem's, {name}", ("parameter", "formula"), steps)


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
        "The powers are fitted to estimates per success for a Hermitian encoding with ξ = 1, or "
        "on the shifted route with the pole at 1 and ξ = κ: "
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
