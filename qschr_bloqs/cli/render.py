from pathlib import Path

import click

from . import flags, writing


@click.command("render")
@click.argument("report", type=Path)
@flags.full_option
@flags.output_options
def command(report: Path, format: str | None, output: Path | None, full: bool) -> None:
    """Show a saved JSON report in another format."""
    writing.protect_inputs(output, report)
    from ..api import load_report

    writing.emit(load_report(report), writing.output_format(format, output), output, full)
