"""What reports say of gates that were run."""

from collections.abc import Iterator

from .document import Document, Figure, Record, Table
from .labels import provenance, section_table


def simulation_tables(simulation: Record) -> Iterator[Table]:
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


def verification_document(record: Record) -> Document:
    run, problem = record["verification"], record["problem"]
    lead = (
        f"{'Passed' if run['passed'] else 'FAILED'}: the {run['gates']:,} gates that the "
        f"{record['plan']['method']} method counts for A ({problem['encoding']}) and b "
        f"{'match' if run['passed'] else 'do not match'} {problem['name']}, on {run['columns']:,} "
        f"of its {problem['size']:,} columns."
    )
    parts = {
        "worst column of A, over α": ("largest_error", "bound"),
        "b, over ‖b‖": ("rhs_error", "rhs_bound"),
    }
    rows = [(name, *(Figure(f"{run[key]:.2e}") for key in keys)) for name, keys in parts.items()]
    table = Table("Distance from the system", ("oracle", "measured", "bound"), rows)
    return Document(
        f"Oracles of {problem['name']}, run as gates", lead, [table, provenance([record])]
    )
