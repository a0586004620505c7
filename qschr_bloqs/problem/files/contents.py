"""What a reader returns, and how it chooses among named variables."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...errors import InputError


@attrs.frozen(eq=False)
class Contents:
    array: Any
    rhs: Any = None  # a right-hand side stored beside the matrix
    notes: tuple[str, ...] = ()  # choices that the reader made and the user should know of
    sha256: str = ""


def validated(array: Any) -> Any:
    if hasattr(array, "check_format"):  # SciPy trusts stored indices, and would crash on bad ones
        array.check_format(full_check=True)
    return array


def pick(variables: Mapping[str, Any], want_vector: bool) -> Contents:
    """The variables called A and b, or else the only one of the right kind."""
    arrays = {
        name: value
        for name, value in variables.items()
        if getattr(value, "dtype", np.dtype(object)).kind in "biufc"
    }
    matrices = [name for name, value in arrays.items() if value.ndim == 2 and min(value.shape) > 1]
    vectors = [n for n, value in arrays.items() if n not in matrices and math.prod(value.shape) > 1]
    usual, fitting = ("b", vectors) if want_vector else ("A", matrices)
    names = [usual] if usual in arrays else fitting or list(arrays)
    if len(names) != 1:
        raise InputError(
            f"It is ambiguous which variable to read; the numeric ones are: "
            f"{', '.join(arrays) or 'none'}. Call it {usual}."
        )
    chosen, rhs = arrays[names[0]], None if want_vector else arrays.get("b")
    unused = [name for name in vectors if chosen.shape[:1] == (math.prod(arrays[name].shape),)]
    if want_vector or rhs is not None or not unused:
        return Contents(chosen, rhs)
    return Contents(
        chosen, notes=(f"The vector {unused[0]} beside A was not read as b: only one called b is.",)
    )
