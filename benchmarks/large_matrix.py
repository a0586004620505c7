"""From a Matrix Market file to an estimate: diffusion with varying coefficients."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from _measure import cold, show


def diffusion(side, axes):
    step = scipy.sparse.eye_array(side + 1, side) - scipy.sparse.eye_array(side + 1, side, k=-1)
    same = [scipy.sparse.eye_array(side)] * axes
    along = [
        functools.reduce(scipy.sparse.kron, [*same[:k], step, *same[k + 1 :]]) for k in range(axes)
    ]
    gradient = scipy.sparse.vstack(along).tocsr()
    conductivity = np.random.default_rng(0).uniform(1, 10, gradient.shape[0])
    return gradient.T @ scipy.sparse.diags_array(conductivity) @ gradient


TARGETS = {(158, 2): (None, None), (500, 2): (30, 2), (1000, 2): (None, None), (100, 3): (90, 3)}
with tempfile.TemporaryDirectory() as folder:
    for (side, axes), (longest, largest) in TARGETS.items():
        path = Path(folder) / "A.mtx"
        scipy.io.mmwrite(path, diffusion(side, axes), symmetry="general")
        seconds, gigabytes = cold(f"estimate(LinearSystem.from_file({str(path)!r}))", repeats=1)
        show(f"{side**axes:,} rows in {axes}D, file to estimate", seconds, "s", under=longest)
        show("  peak memory", gigabytes, "GB", under=largest)
