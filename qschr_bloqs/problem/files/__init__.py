"""Reading matrices and vectors. A file's contents decide its format, not its name."""

import hashlib
import re
from pathlib import Path

import attrs

from ...errors import InputError
from ..limits import check_bytes
from . import archives, binary
from .contents import Contents
from .delimited import read_delimited
from .matrix_market import BANNER, read_matrix_market
from .text import decode

_HARWELL_BOEING = re.compile(r"[RCPIQ][SUHZR][AE](\s+\d+){3,4}\s*", re.IGNORECASE)


def read_matrix(path: Path, *, want_rhs: bool) -> Contents:
    contents = _read(path, None)
    if not want_rhs or contents.rhs is None:
        return attrs.evolve(contents, rhs=None)
    shape = contents.rhs.shape
    if len(shape) == 2 and min(shape) > 1:
        raise InputError(
            f"{path}: The file holds {shape[1]} right-hand sides. Save one and pass it with --rhs."
        )
    return contents


def read_vector(path: Path, length: int) -> Contents:
    contents = _read(path, length)
    return contents if contents.rhs is None else attrs.evolve(contents, array=contents.rhs)


def _read(path: Path, length: int | None) -> Contents:
    try:
        check_bytes(path.stat().st_size)
        raw = path.read_bytes()
        contents = _parse(archives.decompress(raw), path.name, length)
    except FileNotFoundError:
        raise InputError(f"{path}: No such file.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    notes = tuple(f"{path.name}: {note}" for note in contents.notes)
    return attrs.evolve(contents, sha256=hashlib.sha256(raw).hexdigest(), notes=notes)


def _parse(data: bytes, name: str, length: int | None) -> Contents:
    if archives.is_tar(data):
        matrix, *rhs = (
            _parse(member, ".mtx", None) for member in archives.suitesparse_members(data)
        )
        return attrs.evolve(matrix, rhs=rhs[0].array if rhs else None)
    if contents := binary.read(data, name, want_vector=length is not None):
        return contents
    lines = decode(data)
    if not any(map(str.strip, lines)):
        raise InputError("The file is empty.")
    if any(BANNER.match(line) for line in lines[:20]):
        return read_matrix_market(lines)
    if len(lines) > 3 and _HARWELL_BOEING.fullmatch(lines[2]):
        raise InputError(
            "This is the Harwell-Boeing format (line 3), which is not supported. "
            "Use the Matrix Market copy, which the public collections also offer."
        )
    if re.search(r"\.(mtx|mm)(\.gz)?$", name, re.IGNORECASE):
        raise InputError("Line 1 should be a Matrix Market banner, starting %%MatrixMarket.")
    return read_delimited(lines, length)
