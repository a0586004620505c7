from pathlib import Path
from typing import Any

import click

from . import shared


@click.command("formulas")
@shared.problem_options
@shared.method_option
@shared.black_box_options
@shared.output_options
def command(format: str | None, output: Path | None, **options: Any) -> None:
    """Symbolic costs of each oracle and of the whole solver.

    With a SYSTEM or a black box, the formulas of that estimate's own circuit, and the values that
    give its count. Without, it takes --method, --hermitian and --synthesis.
    """
    format, system, options = shared.output_format(format, output), None, shared.given(options)
    if options.keys() - {"method", "hermitian", "synthesis"}:
        system, options = shared.problem(options, output)
    shared.protect_inputs(output)
    from ..api import formulas

    shared.emit(formulas(system, **options), format, output)
