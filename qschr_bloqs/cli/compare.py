from pathlib import Path
from typing import Any

import click

from . import flags, reading, writing


@click.command("compare")
@flags.problem_options
@flags.black_box_options
@flags.physical_options
@flags.full_option
@flags.output_options
def command(format: str | None, output: Path | None, full: bool, **options: Any) -> None:
    """All four methods side by side.

    SYSTEM is a matrix file or a model, as for `qschr estimate`.
    """
    format = writing.output_format(format, output)
    system, options = reading.problem(options, output)
    from ..api import compare

    writing.emit(compare(system, **options), format, output, full)
