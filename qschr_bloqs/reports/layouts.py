"""What the reports of an estimate, a simulation and a comparison say, and in which order."""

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
    duration,
    percent,
)
from .headlines import BESIDES, estimate_lead, is_task, oracles_are_free, race, simulation_lead
from .labels import label, provenance, section_table, settings
from .run_layouts import simulation_tables


def estimate_document(record: Record) -> Document:
    problem, plan, logical = record["problem"], record["plan"], record["logical"]
    costs = logical | {"success_probability": plan["success_probability"]}
    blocks: list[Block] = [
        *(simulation_tables(record["simulation"]) if "simulation" in record else ()),
        *([_total_table(record["total"])] if is_task(record) else []),
        section_table(
            f"Logical cost of {_run(record)}",
            costs,
            ("t_per_success", "success_probability") * is_task(record),
            qubits="logical qubits",
        ),
        _oracle_table(record),
        *([Notes("What makes it dear", [record["why"]])] if record.get("why") else []),
        *_tradeoff_plot(record),
        *_variant_table(record),
        _budget_table(record),
        *_response_plots(record),
        Notes("Assumptions", [*record["assumptions"], *_physical_notes(record)]),
        _physical_table(record),
        section_table("Problem", problem, ("xi_low", "xi_high") if problem["xi_known"] else ()),
        section_table("Plan", plan, ("time_bits",)),
        *([_encoding_table(record)] if len(record["encodings"]) > 1 else []),
        provenance([record]),
    ]
    lead = simulation_lead(record) if "simulation" in record else estimate_lead(record)
    return Document(f"Cost of solving {problem['name']}", lead, blocks)


def comparison_document(records: list[Record]) -> Document:
    best = min(records, key=lambda record: record["logical"]["t_per_success"])
    least, winner = best["logical"]["t_per_success"], best["plan"]["method"]
    rows, machines = [], []
    for record in records:
        logical, method, physical = record["logical"], record["plan"]["method"], record["physical"]
        success, cost = record["plan"]["success_probability"], logical["t_per_success"]
        keys = ("queries_a", "queries_b", "t_count")
        whole = record.get("total") or {key: logical[key] / success for key in keys}
        counts = [Figure(f"{whole[key]:.3g}") for key in keys]
        rows.append([method, *counts, logical["qubits"], Figure(f"{cost / least:.2f}×")])
        machines.append(
            [
                method,
                percent(success),
                physical["qubits"],
                duration(physical["seconds"]),
                physical["code_distance"],
            ]
        )
    free = oracles_are_free(best["inputs"]["source"])
    t_count = "T count, oracles free" if free else "T count"
    columns = ("method", "queries to A", "queries to b", t_count, "logical qubits", "T over best")
    baseline = ", a baseline," if winner in METHODS and METHODS[winner].baseline else ""
    lead = (
        f"For {best['problem']['name']} at an error of {best['plan']['error']:g}, "
        f"{winner}{baseline} is cheapest: {least:.3g} T gates "
        f"{'in all' if is_task(best) else 'per success'}{BESIDES * free} on "
        f"{best['logical']['qubits']:,} logical qubits.{race(best)}"
    )
    blocks: list[Block] = [
        Table(
            f"Expected cost of the whole task: {best['total']['task']}"
            if is_task(best)
            else "Cost per success",
            columns,
            rows,
        ),
        Table(
            _run(best).capitalize(),
            ("method", "success", "physical qubits", "run time", "code distance"),
            machines,
        ),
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
    return Document(f"Methods compared on {best['problem']['name']}", lead, blocks)


def _run(record: Record) -> str:
    return "the longest circuit" if is_task(record) else "one run"


def _total_table(total: Record) -> Table:
    stages: list[Record] = [*total["stages"], total | {"name": "total", "runs": None}]
    rows = [
        (
            s["name"],
            *(s[key] and Figure(f"{s[key]:.3g}") for key in ("runs", "queries_a", "t_count")),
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


def _oracle_table(record: Record) -> Table:
    shares = [row["t_count"] / max(record["logical"]["t_count"], 1) for row in record["oracles"]]
    rows = [
        (o["name"], o["calls"], o["t_count"], percent(s))
        for o, s in zip(record["oracles"], shares, strict=True)
    ]
    return Table("Where the T gates go", ("oracle", "calls", "T count", "share"), rows, shares)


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
    terms = {name: bound for name, bound in plan["error_budget"].items() if bound}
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
        yield Plot(title, "singular value λ, over α", "", line, curve["bound"], resolved)


def _tradeoff_plot(record: Record) -> Iterator[Plot]:
    if len(points := record.get("tradeoff", [])) > 1:
        line = [p["qubits"] for p in points], [p["t_per_success"] for p in points]
        yield Plot(
            "What --max-qubits trades",
            "logical qubits",
            "T count per success",
            {"cheapest at each width": line},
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
        f"Physical cost of {_run(record)}", record["physical"] | times, ("note",),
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


def _shared_assumptions(records: list[Record]) -> list[str]:
    holders: dict[str, list[str]] = {}
    for record in records:
        for text in [*record["assumptions"], *_physical_notes(record)]:
            holders.setdefault(text, []).append(record["plan"]["method"])
    return [
        text if len(m) == len(records) else f"{', '.join(m)}: {text}" for text, m in holders.items()
    ]
