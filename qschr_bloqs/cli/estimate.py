from pathlib import Path
from typing import Any

import click

from . import shared


@click.command("estimate")
@shared.problem_options
@shared.method_option
@shared.black_box_options
@shared.physical_options
@shared.full_option
@shared.output_options
def command(format: str | None, output: Path | None, full: bool, **options: Any) -> None:
    """T count, qubits and run time of one method.

    SYSTEM is a matrix file, or a model: poisson:dim=2,size=64, helmholtz:dim=1,size=64,k=10,
    convection-diffusion:dim=2,size=64,peclet=4 or diffusion:dim=3,size=1023,contrast=10. With
    neither it nor --kappa, a Poisson problem.
    """
    format = shared.output_format(format, output)
    system, options = shared.problem(options, output)
    from ..api.estimating import estimate_beside_the_best

    shared.emit(estimate_beside_the_best(system, options), format, output, full)
