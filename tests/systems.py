"""Seeded systems that cover the awkward cases."""

from pathlib import Path

import numpy as np
import pytest
import scipy.stats

from qschr_bloqs.solvers import methods


def with_singular_values(values, seed, *, signs=None, imaginary=False):
    """Hermitian with these signs if they are given, and otherwise general."""
    size = len(values)
    group = scipy.stats.unitary_group if imaginary else scipy.stats.ortho_group
    left, right = (group.rvs(size, random_state=seed + k) for k in (0, 1))
    if signs is None:
        return left @ np.diag(values) @ right
    return left @ np.diag(np.multiply(values, signs)) @ left.conj().T


def awkward_systems():
    rng = np.random.default_rng(7)
    spread = np.geomspace(1, 0.1, 5)
    general = with_singular_values(spread, 3)
    left = np.linalg.svd(general)[0]
    matrices = {
        "indefinite": with_singular_values(spread, 1, signs=[1, -1, 1, 1, -1]),
        "negative definite": with_singular_values(spread, 2, signs=-1),
        "complex Hermitian": with_singular_values(spread[:3], 4, signs=[1, -1, 1], imaginary=True),
        "complex": with_singular_values(spread, 5, imaginary=True),
        "non-normal": np.eye(7) + 1.3 * np.eye(7, k=1),
        "one by one": np.array([[-2.5]]),
        "kappa of one": with_singular_values(np.ones(4), 6),
        "identity": np.eye(3),
        "huge": 1e12 * general,
        "tiny": 1e-12 * general,
        "sparse": np.diag(rng.uniform(1, 3, 21))
        + rng.normal(size=(21, 21)) * (rng.random((21, 21)) < 0.06),
    }
    systems = {
        name: (
            matrix,
            rng.normal(size=len(matrix)) + 1j * ("complex" in name) * rng.normal(size=len(matrix)),
        )
        for name, matrix in matrices.items()
    }
    return systems | {"b on top": (general, left[:, 0]), "b at the bottom": (general, left[:, -1])}


def distance(state, matrix, rhs):
    """To the normalised dense solution, up to a global phase."""
    x = np.linalg.solve(np.array(matrix), np.array(rhs))
    x = x / np.linalg.norm(x)
    return np.linalg.norm(state * np.exp(1j * np.angle(np.vdot(state, x))) - x)


METHODS = tuple(methods.METHODS)
HERMITIAN = ([[3, -1], [-1, 3]], [1, 0])
TRIANGULAR = ([[2, 1], [0, 2]], [0, 1])


def shared_matrix(name):
    """A public test matrix. They are not part of the project, so a test skips without them."""
    path = Path(__file__).parents[2] / "shared" / "matrices" / name
    if not path.exists():
        pytest.skip("The public matrices are not here.")
    return path
