"""NumPy, SciPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from ...errors import InputError
from ..limits import check_bytes, check_shape
from .contents import Contents

_SAVE_AS = "Save the matrix as Matrix Market, CSV, .npy, .npz or .mat."
_UNSUPPORTED = {
    b"MATLAB 7.3": "MATLAB 7.3 (HDF5) files are not supported. Use save(..., '-v7').",
    b"\x89HDF": f"HDF5 files are not supported. {_SAVE_AS}",
    b"\xd0\xcf\x11\xe0": f"Excel workbooks are not supported. {_SAVE_AS}",
    b"\x80\x04\x95": f"Pickles are not read, because they can run code. {_SAVE_AS}",
    b"\x80\x05\x95": f"Pickles are not read, because they can run code. {_SAVE_AS}",
    b"BZh": "bzip2 is not supported. Unpack the file first.",
    b"\xfd7zXZ": "xz is not supported. Unpack the file first.",
}


def read(data: bytes, name: str, *, want_vector: bool) -> Contents | None:
    """The contents if the format is a binary one."""
    for magic, message in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise InputError(message)
    try:
        if data.startswith(b"\x93NUMPY"):
            return Contents(_npy(io.BytesIO(data)))
        if data.startswith(b"PK"):
            return _npz(data, want_vector) if data[2:3] < b" " else None
        if data.startswith(b"MATLAB 5") or name.lower().endswith(".mat") and b"\0" in data[:20]:
            return _mat(data, want_vector)
    except InputError:
        raise
    except Exception as error:  # these libraries raise a dozen kinds of error on damaged files
        raise InputError(f"The file is truncated or damaged ({error}).") from error
    return None


def _npy(stream: Any) -> np.ndarray:
    formats = np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError(f"The array holds pickled Python objects, which are not read. {_SAVE_AS}")
    check_shape(*(shape if len(shape) == 2 else (0, 0)), math.prod(shape))
    check_bytes(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return formats.read_array(stream, allow_pickle=False)


def _npz(data: bytes, want_vector: bool) -> Contents:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError(f"Workbooks and zip archives are not supported. {_SAVE_AS}")
        check_bytes(sum(member.file_size for member in archive.infolist()))
        arrays = {
            name.removesuffix(".npy"): _npy(archive.open(name)) for name in archive.namelist()
        }
    if not {"format", "shape", "data"} <= arrays.keys():
        return _pick(arrays, want_vector)
    check_shape(int(arrays["shape"][0]), int(arrays["shape"][-1]), arrays["data"].size)
    return Contents(_validated(scipy.sparse.load_npz(io.BytesIO(data))))


def _mat(data: bytes, want_vector: bool) -> Contents:
    if data.startswith(b"MATLAB 5"):
        check_bytes(_unpacked_size(data))
    variables = scipy.io.loadmat(io.BytesIO(data))
    for key, value in list(variables.items()):
        fields = getattr(getattr(value, "dtype", None), "names", None) or ()
        if "A" in fields and value.size == 1 and (key == "Problem" or "A" not in variables):
            variables = {field: value[field].item() for field in fields}
            break
    return _pick({key: _validated(value) for key, value in variables.items()}, want_vector)


def _unpacked_size(data: bytes) -> int:
    """Each compressed variable states its size in its first eight bytes."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    position, total = 128, 0
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        position += tag.size
        if kind == 15:
            head = zlib.decompressobj().decompress(data[position : position + 1024], tag.size)
            total += tag.unpack(head)[1]
        position += size
    return total


def _validated(array: Any) -> Any:
    if hasattr(array, "check_format"):  # SciPy trusts stored indices, and would crash on bad ones
        array.check_format(full_check=True)
    return array


def _pick(variables: Mapping[str, Any], want_vector: bool) -> Contents:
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
