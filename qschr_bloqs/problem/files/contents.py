"""What a reader returns."""

from typing import Any

import attrs


@attrs.frozen(eq=False)
class Contents:
    array: Any
    rhs: Any = None  # a right-hand side stored beside the matrix
    notes: tuple[str, ...] = ()  # choices that the reader made and the user should know of
    sha256: str = ""
