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

LABELS = {
    "name": "system", "size": "rows", "hermitian": "Hermitian", "alpha": "α", "sigma_min": "σ_min",
    "kappa": "κ = α/σ_min", "xi": "ξ", "xi_low": "ξ at least", "xi_high": "ξ at most",
    "xi_known": "ξ known", "error": "error asked for, δ", "time": "time T", "cutoff": "cut-off R₀",
    "radius": "radius R", "momentum_bits": "momentum bits n_p", "mu_max": "μ_max",
    "time_steps": "time steps N_t", "nodes": "Gauss nodes Q", "kernel_norm": "kernel norm ‖ψ‖",
    "inverted_kappa": "κ inverted", "xi_guess": "guess of ξ", "t_per_rotation": "T per rotation",
    "queries_a": "queries to A", "queries_b": "queries to b", "toffoli": "Toffolis",
    "norm": "‖x‖, from the success amplitude", "t_count": "T count",
    "t_per_success": "T count per success",
}  # fmt: skip


def label(key: str) -> str:
    return LABELS.get(key, key.replace("_", " "))


def section_table(title: str, section: Record, skip: tuple[str, ...] = (), **renamed: str) -> Table:
    rows = [
        (renamed.get(key, label(key)), value)
        for key, value in section.items()
        if key not in skip and value is not None and not isinstance(value, dict)
    ]
    return Table(title, ("quantity", "value"), rows)


def estimate_document(record: Record) -> Document:
    problem, plan, logical = record["problem"], record["plan"], record["logical"]
    costs = logical | {"success_probability": plan["success_probability"]}
    blocks: list[Block] = [
        *(_simulation_tables(record["simulation"]) if "simulation" in record else ()),
        *([_total_table(record["total"])] if is_task(record) else []),
        section_table(
            f"Logical cost of {_run(record)}",
            costs,
            ("t_per_success", "success_probability") * is_task(record),
            qubits="logical qubits",
        ),
        _oracle_table(record),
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


def provenance(records: list[Record]) -> Notes:
    source, options = records[0]["inputs"]["source"], records[0]["inputs"]["options"]
    shared = {
        k: v for k, v in options.items() if all(r["inputs"]["options"].get(k) == v for r in records)
    }
    groups = {"System": source, "Options": shared, "Versions": records[0]["versions"]}
    return Notes("Inputs", [f"{name}: {settings(group)}" for name, group in groups.items()])


def settings(values: Record) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items() if value not in (None, {}))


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


def _simulation_tables(simulation: Record) -> Iterator[Table]:
    scalars = {key: value for key, value in simulation.items() if not isinstance(value, list)}
    if "state" in simulation:
        yield section_table("Simulation", scalars, error="distance to the classical solution")
        shown = simulation["state"][:16]
        title = "Post-selected state" + f", first {len(shown)} rows" * (
            len(shown) < len(simulation["state"])
        )
        rows = [
            (row, Figure(f"{re:.6f}"), Figure(f"{im:z.6f}")) for row, (re, im) in enumerate(shown)
        ]
        yield Table(title, ("row", "real", "imaginary"), rows)
        return
    if "queries_a" in simulation:
        yield section_table(
            "Simulation", scalars, ("success_probability",), error="error, in the units of δ"
        )
        yield from _rows_table(simulation)
        return
    keys = ("probabilities", "standard_errors", "exact_probabilities", "noiseless_probabilities")
    sampled = [
        (row, Figure(f"{seen:.4f} ± {spread:.4f}"), Figure(f"{exact:.4f}"), Figure(f"{clean:.4f}"))
        for row, (seen, spread, exact, clean) in enumerate(
            zip(*map(simulation.__getitem__, keys), strict=True)
        )
    ]
    yield Table(
        "Compact circuit: a demonstration, no evidence of cost",
        ("row", "sampled", "|x|²", "noiseless"),
        sampled,
    )
    yield section_table(
        "Sampling",
        scalars,
        error="total variation from |x|²",
        success_probability="fraction of shots kept",
        noiseless_success_probability="fraction kept without noise",
        two_qubit_gates="two-qubit gates",
        full_two_qubit_gates="full circuit: two-qubit gates before routing",
        full_log10_fidelity="full circuit: log10 of predicted fidelity",
    )


def _rows_table(simulation: Record) -> Iterator[Table]:
    for key, exact in (("vector", "exact_vector"), ("probabilities", "exact_probabilities")):
        if key in simulation:
            pairs = list(zip(simulation[key], simulation[exact], strict=False))[:16]
            yield Table(
                f"First {len(pairs)} rows",
                ("row", "found", "classical"),
                [(k, *p) for k, p in enumerate(pairs)],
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
