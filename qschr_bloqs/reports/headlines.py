"""The sentences that a report opens with."""

from decimal import ROUND_DOWN, Context

from .document import Record, cell_text, duration

BESIDES = " besides those of the oracles"


def oracles_are_free(settings: Record) -> bool:
    """For a report's source, or a study's point."""
    return (
        "kappa" in settings
        and settings.get("system", "black box") == "black box"
        and not (settings.get("oracle_t") or settings.get("rhs_t"))
    )


def is_task(record: Record) -> bool:
    """Whether it takes several circuits, and not one solver run until it succeeds."""
    return [stage["name"] for stage in record.get("total", {}).get("stages", [])] not in (
        [],
        ["solve"],
    )


def goal(record: Record) -> str:
    task, name = record["total"]["task"], record["problem"]["name"]
    return f"Solving {name} with ξ unknown" if task == "state" else f"Reading out {task} of {name}"


def estimate_lead(record: Record) -> str:
    return (
        (_task_lead(record) if is_task(record) else _lead(record)) + race(record) + _saving(record)
    )


def _saving(record: Record) -> str:
    if not (best := record.get("best")):
        return ""
    if (ratio := record["logical"]["t_per_success"] / best["t_per_success"]) < 1.05:
        return " No other method is cheaper by 5%."
    factor = f"{ratio:,.0f}" if 10 <= ratio < 1e6 else f"{ratio:.2g}"
    return f" --method best would take {factor} times fewer T gates, with {best['method']}."


def race(record: Record) -> str:
    """Which side wins, and by how much."""
    classical, quantum = record["classical"], record.get("total", {}).get("seconds")
    if not classical["seconds"] or not classical.get("method"):
        return ""
    how = " by extrapolation" * bool(classical.get("extrapolated"))
    text = (
        f" Classically, {classical['method']} finds all of x in "
        f"{cell_text(duration(classical['seconds']))}{how}"
    )
    if not quantum:
        return f"{text}."
    ratio = quantum / classical["seconds"]
    winner = "classical" if ratio > 1 else "quantum"
    return f"{text}, so {winner} wins by a factor of {max(ratio, 1 / ratio):.2g}."


def _task_lead(record: Record) -> str:
    plan, total, physical = record["plan"], record["total"], record["physical"]
    machine, free = "", BESIDES * oracles_are_free(record["inputs"]["source"])
    if physical["qubits"] is not None:
        machine = (
            f", or about {cell_text(duration(total['seconds']))} on {physical['qubits']:,} "
            "physical qubits"
        )
    return (
        f"{goal(record)}, to an error of {plan['error']:g}, is expected to take the "
        f"{plan['method']} method {total['t_count']:.3g} T gates{free} on "
        f"{record['logical']['qubits']:,} logical qubits{machine}."
    )


def _lead(record: Record) -> str:
    plan, logical, physical = record["plan"], record["logical"], record["physical"]
    machine = ""
    if physical["qubits"] is not None:
        time = cell_text(duration(physical["seconds"]))
        machine = f", or about {time} on {physical['qubits']:,} physical qubits"
    source, success = record["inputs"]["source"], plan["success_probability"]
    free = BESIDES * oracles_are_free(source)
    chance = f", and succeeds at least {_rounded_down(100 * success)}% of the time" * (
        success < 0.95
    )
    return (
        f"One run of the {plan['method']} method solves {record['problem']['name']} to an error "
        f"of {max(plan['error'], plan['error_bound']):.3g} with {logical['t_count']:.3g} T "
        f"gates{free} on {logical['qubits']:,} logical qubits{machine}{chance}."
    )


def _rounded_down(value: float) -> str:
    return f"{float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(repr(value))):g}"


def simulation_lead(record: Record) -> str:
    run, name = record["simulation"], record["problem"]["name"]
    if "value" in run:
        found, exact = (_number(run[key]) for key in ("value", "exact"))
        return (
            f"On {run['backend']}, {record['total']['task']} of {name} reads {found}, after "
            f"{run['queries_a']:,} queries to A. The classical value is {exact}."
        )
    if "queries_a" in run:
        return (
            f"{goal(record)} on {run['backend']} took {run['queries_a']:,} queries to A, and came "
            f"within {run['error']:.3g} of the classical answer."
        )
    if "state" in run:
        return (
            f"On {run['backend']}, the {record['plan']['method']} method comes within "
            f"{run['error']:.3g} of the solution of {name}, and succeeds with probability "
            f"{run['success_probability']:.4f}."
        )
    return (
        f"The compact circuit for {name} keeps {run['success_probability']:.1%} of its shots, "
        f"which are within {run['error']:.3g} of |x|² in total variation."
    )


def _number(pair: list[float]) -> str:
    return f"{complex(*pair) if pair[1] else pair[0]:.6g}"
