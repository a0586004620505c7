from pathlib import Path
from typing import Any

import click

from . import shared


@click.command("formulas")
@shared.method_option
@click.option("--hermitian", is_flag=True, help="A's encoding is Hermitian and its own inverse.")
@shared.synthesis_option
@shared.output_options
def command(format: str | None, output: Path | None, **options: Any) -> None:
    """Symbolic costs of each oracle and of the whole solver."""
    format = shared.output_format(format, output)
    from ..api import formulas

    shared.emit(formulas(**shared.given(options)), format, output)
