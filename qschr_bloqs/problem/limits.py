"""How large a system may be, checked before anything of that size is allocated."""

from ..errors import InputError

MOST_ROWS = 2**22
MOST_ENTRIES = 50_000_000
MOST_BYTES = 2**31


def check_shape(rows: int, columns: int, entries: int) -> None:
    _check(max(rows, columns), MOST_ROWS, "rows or columns")
    _check(entries, MOST_ENTRIES, "stored entries")


def check_bytes(size: int) -> None:
    _check(size, MOST_BYTES, "bytes unpacked")


def _check(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"The input has at least {size:,} {what}, and the limit is {limit:,}. "
            "To cost it as a black box, give its condition number: --kappa K --qubits N."
        )
