"""Ways to rewrite a system that leave x as it is."""

from collections.abc import Callable

from ..problem.sources import Source

SCALINGS: dict[str, Callable[[Source], Source]] = {
    "none": lambda source: source,
    "rows": lambda source: source.explicit().with_scaled_rows,
}
