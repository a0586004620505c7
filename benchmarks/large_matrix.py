"""From a Matrix Market file to an estimate: a five-point matrix with varying coefficients."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from _measure import cold, show


def diffusion(side):
    step = scipy.sparse.eye_array(side + 1, side) - scipy.sparse.eye_array(side + 1, side, k=-1)
    same = scipy.sparse.eye_array(side)
    gradient = scipy.sparse.vstack([scipy.sparse.kron(step, same), scipy.sparse.kron(same, step)])
    conductivity = np.random.default_rng(0).uniform(1, 10, gradient.shape[0])
    return gradient.T @ scipy.sparse.diags_array(conductivity) @ gradient


with tempfile.TemporaryDirectory() as folder:
    for side in (158, 500, 1000):
        path = Path(folder) / "A.mtx"
        scipy.io.mmwrite(path, diffusion(side), symmetry="general")
        seconds, gigabytes = cold(f"estimate(LinearSystem.from_file({str(path)!r}))", repeats=1)
        show(f"{side**2:,} rows, file to estimate", seconds, "s", under=30 if side == 500 else None)
        show("  peak memory", gigabytes, "GB", under=2 if side == 500 else None)
