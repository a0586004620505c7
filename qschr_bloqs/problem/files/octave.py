"""The text files of Octave's `save`."""

import re
from typing import Any

import numpy as np
import scipy.sparse

from ...errors import InputError
from ..limits import check_shape
from . import triplets
from .contents import Contents, pick
from .text import to_number

_FIELD = re.compile(r"[#%] (name|type|rows|columns|nnz): (.*)")
_NUMERIC = re.compile(r"(sparse )?(bool |float )?(complex )?(diagonal )?matrix")


def is_octave(lines: list[str]) -> bool:
    return sum(line.startswith(("# name: ", "# type: ")) for line in lines[:10]) >= 2


def read_octave(lines: list[str], want_vector: bool) -> Contents:
    starts = [k for k, line in enumerate(lines) if line.startswith("# name: ")]
    variables = {}
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        block = list(enumerate(lines[start:end], start + 1))
        fields = {found[1]: found[2].strip() for _, line in block if (found := _FIELD.match(line))}
        if _NUMERIC.fullmatch(fields.get("type", "")):
            body = [(n, line.split()) for n, line in block if line.strip()[:1] not in "#%"]
            variables[fields["name"]] = _array(fields, body, start + 1)
        elif fields["name"] in ("A", "b"):
            raise InputError(
                f"Line {start + 1}: Octave's type {fields.get('type', '')[:40]!r} is not "
                "supported. Use save -v7."
            )
    return pick(variables, want_vector)


def _array(fields: dict[str, str], body: list[tuple[int, list[str]]], line: int) -> Any:
    sizes = [
        fields.get(key, default) for key, default in (("rows", ""), ("columns", ""), ("nnz", "0"))
    ]
    if not all(re.fullmatch("[0-9]{1,18}", size) for size in sizes):
        raise InputError(f"Line {line}: the variable does not give its rows and columns.")
    rows, columns, count = map(int, sizes)
    is_sparse, is_diagonal = "sparse" in fields["type"], "diagonal" in fields["type"]
    shape = (count, 3) if is_sparse else (min(rows, columns), 1) if is_diagonal else (rows, columns)
    check_shape(rows, columns, shape[0] * shape[1])
    if len(body) != shape[0] or any(len(words) != shape[1] for _, words in body):
        raise InputError(
            f"The variable on line {line} is truncated: it needs {shape[0]} lines of {shape[1]} "
            "numbers."
        )
    table = np.array([_number(n, word) for n, words in body for word in words], complex).reshape(
        shape
    )
    if is_diagonal:
        return scipy.sparse.coo_array((table[:, 0], (np.arange(len(table)),) * 2), (rows, columns))
    if not is_sparse:
        return table
    places = table[:, :2].real
    if not triplets.fits(table) or ((places < 1) | (places > (rows, columns))).any():
        raise InputError(f"The variable on line {line} has an index out of range.")
    return scipy.sparse.coo_array(
        (table[:, 2], tuple(places.T.astype(np.int64) - 1)), (rows, columns)
    )


def _number(line: int, word: str) -> complex:
    if pair := re.fullmatch(r"\(([^,]*),([^,]*)\)", word):
        return to_number((line, pair[1])) + 1j * to_number((line, pair[2]))
    return to_number((line, word))
