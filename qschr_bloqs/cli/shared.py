"""Options and output that the commands share. The library checks the values."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..errors import InputError

DEFAULT_SYSTEM = "poisson:dim=1,size=64"
_QUIET_SECONDS = 1.0


class _Whole(click.ParamType):
    """Takes 1e6 as well as 1000000."""

    name = "integer"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return _number(value)
        except ValueError:
            self.fail(f"{value!r} is not a number.", param, ctx)


class _Xi(_Whole):
    name = "number|unknown"

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return value if value == "unknown" else float(super().convert(value, param, ctx))


def _number(text: str) -> float:
    return int(text) if text.isdecimal() else float(text)


def _refuse_extra(context: Any, parameter: Any, values: tuple[str, ...]) -> None:
    if values:
        raise click.UsageError(
            f"There is only one SYSTEM. If {values[0]} is b, give it as --rhs {values[0]}."
        )


def _group(*options: Any) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


method_option = click.option(
    "--method", metavar="NAME", help="paper (default), tuned, qsvt, kernel-reflection or best."
)
synthesis_option = click.option(
    "--synthesis", metavar="MODEL",
    help="Price of a rotation: repeat-until-success (default), ross-selinger or mixed-fallback.",
)  # fmt: skip
problem_options = _group(
    click.argument("system", required=False),
    click.argument("extra", nargs=-1, metavar="", expose_value=False, callback=_refuse_extra),
    click.option("--rhs", metavar="FILE", help="The vector b. All ones by default."),
    click.option(
        "--least-squares",
        is_flag=True,
        default=None,
        help="A may be singular or rectangular: find the x of least norm.",
    ),
    click.option("--input-format", metavar="table|triplets", help="For text that could be either."),
    click.option(
        "--error",
        type=float,
        help="Allowed distance of the state from x/|x|. Default 1e-3, or 0.1 on Willow.",
    ),
    click.option(
        "--precondition",
        metavar="auto|on|off|multilevel",
        help="auto, the default, takes the cheaper of on and off.",
    ),
    click.option(
        "--xi",
        type=_Xi(),
        help="alpha |x| / |b|, a guess of it, or unknown. A black box's default is the worst.",
    ),
    click.option(
        "--readout",
        metavar="WHAT",
        help="norm, entry:I, mean, overlap:FILE, mass:I-J, samples:N or vector. Rows count from 0.",
    ),
    click.option(
        "--confidence", type=float, help="That a read-out is within its error. Default 0.95."
    ),
    click.option("--xi-factor", type=float, metavar="C", help="xi is known only to this factor."),
    click.option("--kernel", metavar="NAME", help="gaussian, kaiser or exponential."),
    click.option(
        "--encoding",
        metavar="NAME",
        help="auto (default), stencil, banded, diagonals, packed, balanced, sparse, pauli, dense.",
    ),
    click.option(
        "--scale",
        metavar="none|rows|auto",
        help="rows equilibrates the equations, which leaves x as it is. auto takes the cheaper.",
    ),
    click.option(
        "--max-qubits",
        type=_Whole(),
        help="Limit on logical qubits. Lookups then spend more Toffolis.",
    ),
    synthesis_option,
    click.option(
        "--set",
        "overrides",
        multiple=True,
        metavar="NAME=VALUE",
        help="Fix a parameter: entry_bits or rotation_precision, and for paper also time, "
        "cutoff, radius, mu_max, momentum_bits, time_steps, nodes, degrees, s or rounds.",
    ),
)
black_box_options = _group(
    click.option("--kappa", type=float, help="Cost a black box with this alpha / sigma_min."),
    click.option("--qubits", type=_Whole(), help="The black box has 2^N rows."),
    click.option(
        "--hermitian",
        is_flag=True,
        default=None,
        help="Its encoding is Hermitian and its own inverse.",
    ),
    click.option("--definite", is_flag=True, default=None, help="It is also positive definite."),
    click.option("--oracle-t", type=_Whole(), help="T count of one query to A or b. Default 0."),
    click.option("--rhs-t", type=_Whole(), help="T count of one query to b, if that differs."),
    click.option("--ancillas", type=_Whole(), help="Qubits that A's encoding adds. Default 1."),
    click.option(
        "--pole", type=float, help="Its oracle holds (c - A)/alpha_B, and this is c/alpha_B."
    ),
)
physical_options = _group(
    click.option("--physical-model", metavar="NAME", help="qdk (default) or gidney-fowler."),
    click.option(
        "--physical-error", type=float, help="Error rate of a physical gate. Default 1e-3."
    ),
    click.option(
        "--cycle-time", type=float, metavar="SECONDS", help="One surface-code cycle. Default 1e-6."
    ),
    click.option(
        "--failure-budget",
        type=float,
        help="Allowed chance of a fault in the whole task. Default 0.01.",
    ),
)
format_option = click.option(
    "--format", type=click.Choice(["table", "json", "csv", "md", "tex", "html"])
)
full_option = click.option("--full", is_flag=True, help="Every table, and not the short report.")
output_options = _group(
    format_option,
    click.option(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="Write here. The extension gives the format.",
    ),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set, so that defaults stand in the library alone."""
    return {name: value for name, value in options.items() if value not in (None, ())}


def problem(options: dict[str, Any], output: Path | None) -> tuple[Any, dict[str, Any]]:
    """The system, and the remaining options as the library's keywords."""
    from ..problem.system import BLACK_BOX_KEYS, READING_KEYS, LinearSystem, open_system

    options = given(options)
    name, rhs = options.pop("system", None), options.pop("rhs", None)
    protect_inputs(output, name, rhs, options.get("readout", "").partition("overlap:")[2])
    if "overrides" in options:
        options["overrides"] = dict(map(_override, options["overrides"]))
    reading = {key: options.pop(key) for key in READING_KEYS if key in options}
    if not (box := {key: options.pop(key) for key in BLACK_BOX_KEYS if key in options}):
        return open_system(DEFAULT_SYSTEM if name is None else name, rhs, **reading), options
    flag = "--" + next(iter(box)).replace("_", "-")
    if name or rhs or reading:
        raise InputError(f"{flag} describes a black box, so it cannot go with a SYSTEM or --rhs.")
    if not {"kappa", "qubits"} <= box.keys():
        raise InputError(f"{flag} describes a black box, which needs both --kappa and --qubits.")
    return LinearSystem.black_box(**box), options


def protect_inputs(output: Path | None, *inputs: str | Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    if output is None:
        return
    if not output.absolute().parent.is_dir():
        raise InputError(f"Cannot write {output}: the folder {output.parent} does not exist.")
    if output.is_dir():
        raise InputError(f"Cannot write {output}: it is a folder.")
    if any(name and Path(name).resolve() == output.resolve() for name in inputs):
        raise InputError(f"{output} is an input, and writing the result there would destroy it.")


def _override(setting: str) -> tuple[str, Any]:
    name, _, text = setting.partition("=")
    try:
        values = [_number(part.strip()) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--set takes NAME=NUMBER, not {setting!r}.") from None
    return name.strip(), values if len(values) > 1 else values[0]


def output_format(format: str | None, output: Path | None) -> str:
    from ..reports.report import format_for

    return format or (format_for(output) if output else "table")


def emit(report: Any, format: str, output: Path | None, full: bool = False) -> None:
    if output is None:
        click.echo(report.render(format, full=full), nl=False)
    else:
        report.save(output, format=format)
        click.echo(f"Wrote {output}", err=True)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """On stderr, once a run has lasted a second. A log gets a line for each tenth."""
    from rich.console import Console
    from rich.progress import Progress

    started, tenths = time.monotonic(), set[int]()
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:
        task = bar.add_task(description, total=None)

        def update(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            tenth = 10 * done // total
            if bar.disable and tenth not in tenths and time.monotonic() - started > _QUIET_SECONDS:
                tenths.add(tenth)
                click.echo(f"{description}: {done / total:.0%}", err=True)

        yield update
