from pathlib import Path

import click

from . import shared


@click.command("render")
@click.argument("report", type=Path)
@shared.full_option
@shared.output_options
def command(report: Path, format: str | None, output: Path | None, full: bool) -> None:
    """Show a saved JSON report in another format, without recomputing."""
    shared.protect_inputs(output, report)
    from ..api import load_report

    shared.emit(load_report(report), shared.output_format(format, output), output, full)
