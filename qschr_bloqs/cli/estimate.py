from pathlib import Path
from typing import Any

import click

from . import flags, reading, writing


@click.command("estimate")
@flags.method_option
@flags.problem_options
@flags.black_box_options
@flags.physical_options
@flags.full_option
@flags.output_options
def command(format: str | None, output: Path | None, full: bool, **options: Any) -> None:
    """T count, qubits and run time of one method.

    SYSTEM is a matrix file, or a model: poisson:dim=2,size=64, helmholtz:dim=1,size=64,k=10,
    convection-diffusion:dim=2,size=64,peclet=4 or diffusion:dim=3,size=1023,contrast=10. With
    neither it nor --kappa, a Poisson problem.
    """
    format = writing.output_format(format, output)
    system, options = reading.problem(options, output)
    from ..api.estimating import estimate_beside_the_best

    writing.emit(estimate_beside_the_best(system, options), format, output, full)
