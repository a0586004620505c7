"""What the reports of an estimate, a simulation and a comparison say, and in which order."""

import math
from collections.abc import Iterator
from typing import Any

from ..solvers.methods import METHODS
from .document import (
    Block,
    Document,
    Figure,
    Notes,
    Plot,
    Record,
    Table,
    cell_text,
    duration,
    percent,
)
from .headlines import BESIDES, estimate_lead, is_task, oracles_are_free, race, simulation_lead
from .labels import label, provenance, section_table, settings
from .run_layouts import simulation_tables

_QUERIES = ("queries_a", "queries_b")
_NEGLIGIBLE = 1e-6  # of the error. A smaller row of the budget is only in the JSON
_CONVENTIONS = (
    "Each rotation is synthesised", "A Toffoli costs", "Counts are for one run",
    "Physical costs are for", "The classical time is measured",
)  # fmt: skip
_RESPONSE = "The curve stays between the dashed bounds at every singular value that A can have."


def estimate_document(record: Record) -> Document:
    problem, plan, logical = record["problem"], record["plan"], record["logical"]
    costs = logical | {
        "t_per_success": round(logical["t_per_success"]),
        "success_probability": percent(plan["success_probability"]),
    }
    hidden = ("t_per_success", "success_probability") * is_task(record)
    runs = list(simulation_tables(record["simulation"])) if "simulation" in record else []
    total = [_total_table(record["total"])] if is_task(record) else []
    cost = section_table(f"Logical cost of {_run(record)}", costs, hidden, qubits="logical qubits")
    why = [Notes("What makes it dear", [record["why"]])] if record.get("why") else []
    blocks: list[Block] = [
        *runs, *total, cost, _oracle_table(record), *why, *_tradeoff_plot(record),
        *_variant_table(record), _budget_table(record), *_response_plots(record),
        Notes("Assumptions", [*record["assumptions"], *_physical_notes(record)]),
        _physical_table(record), *_frontier_plot(record),
        section_table("Problem", problem, ("xi_low", "xi_high") if problem["xi_known"] else ()),
        section_table("Plan", plan, ("time_bits",)),
        *([_encoding_table(record)] if len(record["encodings"]) > 1 else []),
        provenance([record]),
    ]  # fmt: skip
    notes = Notes(
        "Assumptions",
        _particular([_summary(record), *record["assumptions"], *_physical_notes(record)]),
    )
    brief: list[Block] = (
        [*runs, notes] if runs else [*(total or [cost]), _oracle_table(record, most=4), *why, notes]
    )
    lead = simulation_lead(record) if runs else estimate_lead(record)
    return Document(f"Cost of solving {problem['name']}", lead, blocks, brief)


def _summary(record: Record) -> str:
    problem, route = record["problem"], record["plan"].get("route")
    return (
        f"{cell_text(problem['size'])} rows, κ = {problem['kappa']:.4g}, the {problem['encoding']} "
        f"encoding{f' and the {route} route' * bool(route)}."
    )


def _particular(assumptions: list[str]) -> list[str]:
    """Without the conventions that every estimate shares."""
    return [text for text in assumptions if not any(start in text for start in _CONVENTIONS)]


def comparison_document(records: list[Record]) -> Document:
    best = min(records, key=lambda record: record["logical"]["t_per_success"])
    least, winner = best["logical"]["t_per_success"], best["plan"]["method"]
    free = oracles_are_free(best["inputs"]["source"])
    rows, queries, machines = [], [], []
    for record in records:
        logical, method, physical = record["logical"], record["plan"]["method"], record["physical"]
        success, cost = record["plan"]["success_probability"], logical["t_per_success"]
        whole = record.get("total") or {key: logical[key] / success for key in _QUERIES}
        rows.append(
            [method, Figure(f"{cost:.2e}"), Figure(f"{cost / least:,.2f}×"), logical["qubits"]]
        )
        queries.append([method, *(Figure(f"{whole[key]:.2e}") for key in _QUERIES)])
        machines.append(
            [method, duration(physical["seconds"]), physical["qubits"], percent(success)]
        )
    decades = [1 + math.log2(r["logical"]["t_per_success"] / least) for r in records]
    baseline = ", a baseline," if winner in METHODS and METHODS[winner].baseline else ""
    lead = (
        f"For {best['problem']['name']} at an error of {best['plan']['error']:g}, "
        f"{winner}{baseline} is cheapest: {least:.3g} T gates "
        f"{'in all' if is_task(best) else 'per success'}{BESIDES * free} on "
        f"{best['logical']['qubits']:,} logical qubits.{race(best)}"
    )
    title = (
        f"Expected cost of the whole task: {best['total']['task']}"
        if is_task(best)
        else "Cost per success"
    )
    columns = ("method", "T count", "over best", "qubits")
    title += ", oracles free" * free + ". Bars are logarithmic"
    leading = [
        Table(title, columns, rows, [size / max(decades) for size in decades], is_chart=True),
        Table("Queries, in all", ("method", "to A", "to b"), queries),
        Table(
            _run(best).capitalize(), ("method", "run time", "physical qubits", "success"), machines
        ),
    ]
    blocks: list[Block] = [
        *leading,
        _side_by_side(
            f"Where the T gates of {_run(best)} go",
            "oracle",
            records,
            lambda r: {o["name"]: o["t_count"] for o in r["oracles"]},
        ),
        _side_by_side(
            "Error budget",
            "source",
            records,
            lambda r: _budget(r["plan"]),
        ),
        *(
            plot
            for record in records
            for plot in _response_plots(record, f"{record['plan']['method']}: ")
        ),
        Notes("Assumptions", _shared_assumptions(records)),
        _side_by_side("Problem", "quantity", records, _problem_summary),
        provenance(records),
    ]
    return Document(
        f"Methods compared on {best['problem']['name']}",
        lead,
        blocks,
        [
            *leading,
            Notes("Assumptions", _particular(_shared_assumptions(records, only_shared=True))),
        ],
    )


def _run(record: Record) -> str:
    return "the longest circuit" if is_task(record) else "one run"


def _total_table(total: Record) -> Table:
    stages: list[Record] = [*total["stages"], total | {"name": "total", "runs": None}]
    rows = [
        (
            s["name"],
            *(s[key] and Figure(f"{s[key]:.2e}") for key in ("runs", "queries_a", "t_count")),
        )
        for s in stages
    ]
    shares = [min(stage["t_count"] / max(total["t_count"], 1), 1) for stage in stages]
    return Table(
        "Expected cost of the whole task",
        ("stage", "runs", "queries to A", "T count"),
        rows,
        shares,
    )


def _oracle_table(record: Record, most: int | None = None) -> Table:
    shares = [row["t_count"] / max(record["logical"]["t_count"], 1) for row in record["oracles"]]
    rows = [
        (o["name"], o["calls"], o["t_count"], percent(s))
        for o, s in zip(record["oracles"], shares, strict=True)
    ]
    return Table(
        "Where the T gates go", ("oracle", "calls", "T count", "share"), rows[:most], shares
    )


def _variant_table(record: Record) -> Iterator[Table]:
    rows = [
        (o["name"], o["variant"], settings(o["parameters"]), o["controlled_calls"])
        for o in record["oracles"]
        if o.get("parameters")
    ]
    if rows:
        columns = ("oracle", "variant", "parameters", "calls under a control")
        yield Table("Oracles, as `qschr formulas` names them", columns, rows)


def _budget(plan: Record) -> Record:
    terms = {
        name: bound
        for name, bound in plan["error_budget"].items()
        if bound > _NEGLIGIBLE * plan["error"]
    }
    return terms | {"total": plan["error_bound"]}


def _budget_table(record: Record) -> Table:
    plan = record["plan"]
    terms = _budget(plan)
    rows = [
        (name, Figure(f"{bound:.2e}"), percent(bound / plan["error"]))
        for name, bound in terms.items()
    ]
    bars = [min(bound / plan["error"], 1) for bound in terms.values()]
    return Table("Error budget", ("source", "bound", "share of δ"), rows, bars)


def _response_plots(record: Record, prefix: str = "") -> Iterator[Plot]:
    for curve in record["response"]:
        line = {"value": (curve["x"], curve["y"])}
        title, resolved = prefix + curve["name"], curve.get("resolved")
        yield Plot(title, "singular value λ, over α", "", line, _RESPONSE, curve["bound"], resolved)


def _tradeoff_plot(record: Record) -> Iterator[Plot]:
    if len(points := record.get("tradeoff", [])) > 1:
        line = [p["qubits"] for p in points], [p["t_per_success"] for p in points]
        yield Plot(
            "What --max-qubits trades",
            "logical qubits",
            "T count per success",
            {"cheapest at each width": line},
            "Each point is a circuit that --max-qubits can reach. Further left, tables are read "
            "more slowly.",
        )


def _frontier_plot(record: Record) -> Iterator[Plot]:
    if len(points := record["physical"].get("frontier", [])) > 1:
        line = [p["qubits"] for p in points], [p["seconds"] for p in points]
        caption = (
            "Fewer factories save qubits and cost time. The table gives the fastest layout; the "
            f"smallest has {points[0]['qubits']:,} qubits and takes "
            f"{cell_text(duration(points[0]['seconds']))}."
        )
        yield Plot(
            "Physical qubits against time", "physical qubits", "seconds", {"layouts": line}, caption
        )


def _physical_notes(record: Record) -> list[str]:
    physical, options = record["physical"], record["inputs"]["options"]
    classical, covers = record["classical"], " for the whole task" * ("total" in record)
    notes = (
        [
            f"The classical time is measured on this machine at {classical['measured_rows']:,} "
            "rows, and "
            "extrapolated by that solver's known growth. Memory is ignored."
        ]
        if classical.get("extrapolated")
        else []
    )
    model = (
        f"Physical costs are for {_run(record)}, by the {physical['model']} surface-code model: "
        f"error rate {options['physical_error']:g}, cycle {options['cycle_time']:g} s, failure "
        f"budget {options['failure_budget']:g}{covers}."
    )
    return [*notes, physical["note"] or model]


def _physical_table(record: Record) -> Table:
    times = {
        "seconds": duration(record["physical"]["seconds"]),
        "classical": duration(record["classical"]["seconds"]),
    }
    return section_table(
        f"Physical cost of {_run(record)}", record["physical"] | times, ("note", "frontier"),
        qubits="physical qubits", seconds="run time", classical="classical solve, for comparison",
    )  # fmt: skip


def _encoding_table(record: Record) -> Table:
    rows = [(e["name"], e["alpha"], e["qubits"], e["t_per_success"]) for e in record["encodings"]]
    return Table(
        "Encodings tried", ("encoding", "α", "logical qubits", "T count per success"), rows
    )


def _side_by_side(title: str, heading: str, records: list[Record], column: Any) -> Table:
    columns = [column(record) for record in records]
    names = sorted(
        dict.fromkeys(name for c in columns for name in c), key=lambda name: name == "total"
    )
    rows = [(name, *(c.get(name) for c in columns)) for name in names]
    return Table(title, (heading, *(record["plan"]["method"] for record in records)), rows)


def _problem_summary(record: Record) -> Record:
    summary = {
        label(key): record["problem"][key] for key in ("size", "encoding", "alpha", "kappa", "xi")
    }
    return summary | {
        "preconditioned": record["plan"]["preconditioned"],
        "classical solve": duration(record["classical"]["seconds"]),
    }


def _shared_assumptions(records: list[Record], *, only_shared: bool = False) -> list[str]:
    holders: dict[str, list[str]] = {}
    for record in records:
        for text in [*record["assumptions"], *_physical_notes(record)]:
            holders.setdefault(text, []).append(record["plan"]["method"])
    return [
        text if len(m) == len(records) else f"{', '.join(m)}: {text}"
        for text, m in holders.items()
        if len(m) == len(records) or not only_shared
    ]
