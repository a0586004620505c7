"""Sweeps over systems and options."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from ..errors import InputError
from ..problem.models import names_a_model
from ..problem.system import LinearSystem, open_system, source_of
from ..reports.record import SCHEMA, plain, versions
from ..reports.study_file import BLACK_BOX_KEYS, StudyPlan, parse_study, read_study
from ..reports.study_report import StudyReport, result_columns
from ..selection.options import Options
from ..simulation.statevector import Progress
from .estimating import estimate

if TYPE_CHECKING:
    import pandas

_ASSUMPTIONS = [
    "ξ is taken as known, to within xi_factor. A black box with no ξ is costed at its worst one, "
    "and a model whose ξ is only bounded over that whole range.",
    "Rotations are priced from each point's error budget, by the synthesis model named below.",
    "A black box's queries cost oracle_t and rhs_t T gates, which are 0 unless they are given.",
    "The output is the quantum state x/‖x‖. Reading it out is not counted.",
    "Physical costs are for one run. A dash means that the point is beyond the physical model's "
    "range.",
]


def study(
    file: str | os.PathLike[str] | None = None, /, *, progress: Progress | None = None, **grid: Any
) -> "pandas.DataFrame":
    """Estimate every point of a grid, and return a pandas DataFrame with one row for each.

    A point that fails keeps its row, with the reason in the column `failure`.

    Args:
        file: A study file. Without one, give the grid as keywords.
        progress: Called with (done, total) after each point.
        **grid: The keys of a study file's [grid], each with one value or a list.
    """
    if (file is None) == (not grid):
        raise InputError("Give either a study file or a grid as keywords.")
    plan = parse_study({"grid": grid}) if file is None else read_study(Path(file))
    return run_study(plan, progress).to_frame()


def run_study(plan: StudyPlan, progress: Progress | None) -> StudyReport:
    points, opened = [], dict[str, LinearSystem]()
    for done, point in enumerate(plan.points, 1):
        results = failure = None
        try:
            options = {
                key: value for key, value in point.items() if key in attrs.fields_dict(Options)
            }
            results = result_columns(
                estimate(_system(point, plan.folder, opened), **options).to_dict()
            )
        except InputError as error:
            failure = str(error)
        except Exception as error:  # even a fault of ours must not lose the other points
            failure = f"Internal error: {type(error).__name__}: {error}"
        points.append({"inputs": _recorded(point), "results": results, "failure": failure})
        if progress:
            progress(done, len(plan.points))
    about = {
        "title": plan.title,
        "sha256": plan.sha256,
        "plots": plan.plots,
        "defaults": attrs.asdict(Options()),
    }
    return StudyReport(
        {
            "schema": SCHEMA,
            "study": about,
            "points": points,
            "assumptions": _ASSUMPTIONS,
            "versions": versions(),
        }
    )


def _system(
    point: Mapping[str, Any], folder: Path, opened: dict[str, LinearSystem]
) -> LinearSystem:
    if "system" not in point:
        return LinearSystem.black_box(**{key: point[key] for key in BLACK_BOX_KEYS if key in point})
    system, rhs = point["system"], point.get("rhs")
    if "size" in point:
        if not isinstance(system, str) or not names_a_model(system):
            raise InputError("'size' applies to built-in models only.")
        system += f"{',' if ':' in system else ':'}size={point['size']}"
    if isinstance(system, LinearSystem) and rhs is None:
        return system
    if not isinstance(system, str | os.PathLike) or not isinstance(rhs, str | os.PathLike | None):
        raise InputError("'system' must be a file or a model, and 'rhs' a file.")
    if (key := repr((system, rhs))) not in opened:
        opened[key] = open_system(os.fspath(system), rhs, folder)
    return opened[key]


def _recorded(value: Any) -> Any:
    """An input as JSON, whatever was given."""
    if isinstance(value, Mapping):
        return {str(key): _recorded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_recorded, value))
    if isinstance(value, LinearSystem):
        return source_of(value).name
    value = plain(value)
    if (
        isinstance(value, str | int | None)
        or isinstance(value, float)
        and abs(value) < float("inf")
    ):
        return value
    return str(value if isinstance(value, os.PathLike) else getattr(value, "name", value))
