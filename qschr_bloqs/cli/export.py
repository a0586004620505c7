from pathlib import Path
from typing import Any

import click

from . import flags, reading


@click.command("export")
@flags.problem_options
@flags.method_option
@flags.black_box_options
@click.option("--to", required=True, metavar="FORMAT", help="cirq, qasm, qasm3, qref or willow.")
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write here, not to stdout.")
def command(output: Path | None, **options: Any) -> None:
    """Write the solver as Cirq JSON, OpenQASM, QREF or a Willow circuit.

    Circuits end in two measurements: `flag` is all zeros on success, and `solution` is the row.
    """
    system, options = reading.problem(options, output)
    from ..api import export

    text = export(system, path=output, **options)
    click.echo(text if output is None else f"Wrote {output}\n", nl=False, err=output is not None)
    if text.depth is not None:
        click.echo(text.depth, err=True)
