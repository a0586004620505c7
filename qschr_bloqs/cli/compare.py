from pathlib import Path
from typing import Any

import click

from . import shared


@click.command("compare")
@shared.problem_options
@shared.black_box_options
@shared.physical_options
@shared.full_option
@shared.output_options
def command(format: str | None, output: Path | None, full: bool, **options: Any) -> None:
    """All four methods side by side.

    SYSTEM is a matrix file or a model, as for `qschr estimate`.
    """
    format = shared.output_format(format, output)
    system, options = shared.problem(options, output)
    from ..api import compare

    shared.emit(compare(system, **options), format, output, full)
