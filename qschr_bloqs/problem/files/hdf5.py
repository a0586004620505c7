"""MATLAB 7.3 files, which are HDF5."""

import io
from typing import Any

import h5py
import numpy as np
import scipy.sparse

from ...errors import InputError
from ..limits import check_bytes, check_shape
from .contents import Contents, pick, validated


def read_matlab(data: bytes, want_vector: bool) -> Contents:
    with h5py.File(io.BytesIO(data), "r") as file:
        members = _members(file)
        for name, member in members.items():
            if (
                isinstance(member, h5py.Group)
                and "A" in _members(member)
                and (name == "Problem" or "A" not in members)
            ):
                members = _members(member)
                break
        numeric = {name: member for name, member in members.items() if _is_numeric(member)}
        parts = [part for member in numeric.values() for part in _datasets(member)]
        check_bytes(sum(part.size * part.dtype.itemsize for part in parts))
        return pick({name: _array(member) for name, member in numeric.items()}, want_vector)


def _members(group: h5py.Group) -> dict[str, Any]:
    """A link could lead to another file, so none is followed."""
    return {
        name: group[name]
        for name in group
        if isinstance(group.get(name, getlink=True), h5py.HardLink)
    }


def _is_numeric(member: Any) -> bool:
    if isinstance(member, h5py.Group):
        return "MATLAB_sparse" in member.attrs
    is_other = member.attrs.get("MATLAB_class") in (b"char", "char") or member.attrs.get(
        "MATLAB_empty"
    )
    return not is_other and (member.dtype.kind in "biufc" or member.dtype.names == ("real", "imag"))


def _datasets(member: Any) -> list[h5py.Dataset]:
    parts = list(_members(member).values()) if isinstance(member, h5py.Group) else [member]
    if any(part.external or part.is_virtual for part in parts):
        raise InputError("A variable keeps its numbers in another file, which is not read.")
    return parts


def _values(dataset: h5py.Dataset) -> np.ndarray:
    rows, columns = dataset.shape if dataset.ndim == 2 and min(dataset.shape) > 1 else (0, 0)
    check_shape(rows, columns, dataset.size)
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _array(member: Any) -> Any:
    if not isinstance(member, h5py.Group):
        return _values(member).T
    parts = _members(member)
    shape = int(member.attrs["MATLAB_sparse"]), parts["jc"].size - 1
    check_shape(*shape, parts["data"].size if "data" in parts else 0)
    if "data" not in parts:
        return scipy.sparse.csc_array(shape)
    values, rows, starts = (_values(parts[name]).ravel() for name in ("data", "ir", "jc"))
    return validated(
        scipy.sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape)
    )
