"""Opening a saved JSON report."""

import json
import os
from pathlib import Path
from typing import Any

from ..errors import InputError
from .record import SCHEMA
from .results import Comparison, Estimate, Simulation
from .study_report import StudyReport


def load_report(path: str | os.PathLike[str]) -> Estimate | Comparison | StudyReport:
    """The estimate, simulation, comparison or study in a JSON report. Nothing is recomputed."""
    try:
        report = _report(json.loads(Path(path).read_bytes()))
        report.render("md")  # so that a damaged report fails here, with its name
        report.render("json")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except KeyError as error:
        raise InputError(
            f"{path} is not the report of an estimate or a study: it has no {error}."
        ) from error
    except (
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"{path} is not a whole JSON report ({error}).") from error
    return report


def _report(data: Any) -> Estimate | Comparison | StudyReport:
    if isinstance(data, list):
        return Comparison([_estimate(record) for record in data])
    return StudyReport(_current(data)) if "study" in data else _estimate(data)


def _estimate(record: Any) -> Estimate:
    return (Simulation if "simulation" in record else Estimate)(_current(record))


def _current(data: Any) -> Any:
    """Migrations from older schemas go here."""
    if data["schema"] != SCHEMA:
        raise InputError(
            f"The report has schema {data['schema']!r}, and this release reads {SCHEMA}. Upgrade "
            "qschr-bloqs."
        )
    return data
