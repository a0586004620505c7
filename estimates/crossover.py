"""When does quantum win? The time to find the mean of u for Poisson's problem in 3D."""

from pathlib import Path

import numpy as np
import pandas
from matplotlib.figure import Figure

from qschr_bloqs import LinearSystem, estimate
from qschr_bloqs.problem.classical import iterative

FOLDER = Path(__file__).parent
FIXED_ERROR, MEASURED_LEVELS, YEAR = 1e-3, (4, 5, 6, 7), 3.15576e7
QUANTUM = {
    "paper": {"method": "paper"},
    "tuned": {"method": "tuned"},
    "multilevel": {"method": "best", "precondition": "multilevel"},
}


def poisson(level):
    return LinearSystem.from_model(f"poisson:dim=3,size={2**level - 1}")


def integral(cells):
    """Of u over the cube, by the sine modes. A grid's error falls as 1 / cells^2."""
    angles = np.arange(1, cells, 2) * np.pi / 2 / cells
    weights, values = 2 / (cells * np.tan(angles)) ** 2, (2 * cells * np.sin(angles)) ** 2
    return (
        np.einsum("i,j,k", weights, weights, weights)
        / np.add.outer(np.add.outer(values, values), values)
    ).sum()


coarse, fine = integral(256), integral(512)
ERROR_PER_H2 = (fine - coarse) / fine * 256**2 * 4 / 3
rivals = {level: iterative((s := poisson(level)).matrix, s.rhs, True) for level in MEASURED_LEVELS}
rows = []
for level in range(4, 18):
    for kind, error in (("fixed", FIXED_ERROR), ("the grid's", ERROR_PER_H2 / 4**level)):
        timed = min(level, MEASURED_LEVELS[-1])
        classical = rivals[timed].seconds(error) * ((2**level - 1) / (2**timed - 1)) ** 3
        row = {
            "error_kind": kind,
            "size": 2**level - 1,
            "error": error,
            "multigrid": classical,
            "extrapolated": timed < level,
        }
        for name, options in QUANTUM.items():
            row[name] = estimate(
                poisson(level), readout="mean", error=error, **options
            ).total.seconds
        rows.append(row)
table = pandas.DataFrame(rows)
table.to_csv(FOLDER / "crossover.csv", index=False, float_format="%.3g")

figure = Figure(figsize=(9, 4), layout="constrained")
titles = {
    "fixed": f"At a fixed error of {FIXED_ERROR:g}",
    "the grid's": "At the grid's own error: the fair comparison",
}
for axes, (kind, part) in zip(
    figure.subplots(1, 2, sharey=True), table.groupby("error_kind"), strict=True
):
    for name, colour in zip(QUANTUM, ("#d55e00", "#e69f00", "#0072b2"), strict=True):
        axes.loglog(part["size"], part[name], color=colour, label=name)
    measured = part[~part.extrapolated]
    axes.loglog(
        measured["size"], measured.multigrid, "ko-", markersize=4, label="classical multigrid"
    )
    axes.loglog(part["size"], part.multigrid, "k:", label="extrapolated")
    for name, seconds in (("a day", 86400), ("a century", 100 * YEAR)):
        axes.axhline(seconds, color="0.8", linewidth=0.8, zorder=0)
        axes.annotate(name, (part["size"].min(), seconds), color="0.4", fontsize=8, va="bottom")
    axes.set(title=titles[kind], xlabel="points on each axis", ylabel="seconds" * (kind == "fixed"))
    axes.spines[["top", "right"]].set_visible(False)
    wins = part[part.multilevel < part.multigrid]
    print(kind, "error:", "no win" if wins.empty else wins.iloc[0].to_dict())
figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
figure.savefig(FOLDER / "crossover.png", dpi=110)
