from pathlib import Path
from typing import Any

import click

from . import shared


@click.command("verify")
@shared.problem_options
@shared.method_option
@click.option("--columns", type=int, help="How many columns of A to check. By default up to 2048.")
@click.option("--seed", type=int, help="For the columns and the measurements. Default 0.")
@shared.physical_options
@shared.output_options
def command(format: str | None, output: Path | None, **options: Any) -> int:
    """Run the gates that an estimate counts for A and b, and compare them with the system.

    The exit status is 1 if they differ by more than their bounds.
    """
    format = shared.output_format(format, output)
    system, options = shared.problem(options, output)
    from ..api import verify

    with shared.progress_bar("Verifying") as progress:
        result = verify(system, progress=progress, **options)
    shared.emit(result, format, output)
    return int(not result.passed)
