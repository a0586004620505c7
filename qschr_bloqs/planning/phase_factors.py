"""Angles for quantum signal processing, by spectral factorisation and layer stripping.

Qualtran's root-finding returns wrong angles from degree 60 or so, even when asked to verify.

References:
    Motlagh and Wiebe, arXiv:2308.01501. Berntson and Sünderhauf, arXiv:2406.04246.
"""

from collections.abc import Callable

import numpy as np
import scipy.fft

from ..errors import InputError

TOLERANCE = 1e-10
# Looser only on a platform whose long doubles are plain doubles.
_TWO_WAY_TOLERANCE = max(TOLERANCE, 1e7 * float(np.finfo(np.longdouble).eps))
_MOST_SAMPLES = 2**25


def rotation_angles(coefficients: np.ndarray) -> np.ndarray:
    """Angles a with <1| R(a[d]) D ... R(a[1]) D R(a[0]) |0> = sum_n coefficients[n] w**n.

    R(a) is the real rotation [[cos a, -sin a], [sin a, cos a]] and D is diag(1, w). The
    polynomial is real, and below 1 in modulus on the unit circle. The result is multiplied out
    again and checked to TOLERANCE on the whole circle.
    """
    return _checked(coefficients, _strip_layers, reconstruction_error)


def _checked(
    coefficients: np.ndarray,
    strip: Callable[[np.ndarray, np.ndarray], np.ndarray],
    error_of: Callable[[np.ndarray, np.ndarray], float],
    tolerance: float = TOLERANCE,
) -> np.ndarray:
    samples, error = scipy.fft.next_fast_len(16 * len(coefficients) + 256, real=True), np.inf
    while samples <= _MOST_SAMPLES:
        complement, spill = np.split(_complement(coefficients, samples), [len(coefficients)])
        error = float(np.linalg.norm(spill) * np.linalg.norm(complement))
        if error < TOLERANCE / 10:  # stripping is the slow step, so skip it while it is hopeless
            angles = strip(complement, coefficients)
            error = error_of(angles, coefficients)
            if error < tolerance:
                return angles
        samples *= 4
    raise InputError(
        f"Phase factors of degree {len(coefficients) - 1} reached an error of {error:.1e}, "
        f"not {tolerance:g}. Ask for a larger error."
    )


def reconstruction_error(angles: np.ndarray, coefficients: np.ndarray) -> float:
    """The 1-norm of the coefficients' error, which bounds the polynomial's on the circle."""
    return float(np.abs(multiplied_out(angles) - coefficients).sum())


def multiplied_out(angles: np.ndarray) -> np.ndarray:
    upper, lower = np.zeros(len(angles)), np.zeros(len(angles))
    upper[0] = 1
    for degree, angle in enumerate(angles):
        # `lower` is stored right-aligned, so that multiplying it by w moves nothing.
        _rotate(upper[: degree + 1], lower[-degree - 1 :], angle)
    return lower


def _complement(coefficients: np.ndarray, samples: int) -> np.ndarray:
    """The polynomial with no root inside the circle whose modulus completes this one's to 1."""
    deficit = 1 - np.abs(scipy.fft.rfft(coefficients, samples)) ** 2
    if deficit.min() <= 0:
        raise InputError("A signal-processing polynomial must stay below 1 in modulus.")
    cepstrum = scipy.fft.irfft(np.log(deficit), samples)
    cepstrum[0] /= 2
    cepstrum[(samples + 1) // 2 :] = 0
    return scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum)), samples)


def _strip_layers(complement: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    upper, lower = complement.copy(), np.array(coefficients, float)
    angles = np.empty(len(upper))
    for degree in reversed(range(len(angles))):
        angles[degree] = np.arctan2(lower[0], upper[0])
        _rotate(upper, lower, -angles[degree])
        upper, lower = upper[:-1], lower[1:]
    return angles


def _rotate(upper: np.ndarray, lower: np.ndarray, angle: float) -> None:
    cos, sin = np.cos(angle), np.sin(angle)
    upper[:], lower[:] = cos * upper - sin * lower, sin * upper + cos * lower


def two_way_angles(series: np.ndarray) -> np.ndarray:
    """Angles that apply f(w) = sum series[d + n] w**n in d steps, for an even d and f(-w) = f(1/w).

    A `way` qubit chooses between w and 1/w, which keeps the degree's parity. So f is applied as a
    matrix on a `parity` qubit, [[odd/w, even], [even, odd w]], of its even and odd parts. Each
    row holds a rotation of `way` for each parity, then one of `parity`. Row 0 has only the last.

    Berry et al. (arXiv:2401.10321) make one qubit do both jobs. That takes fewer rotations, but
    leaves no outer complement, and without one stripping is unstable.
    """
    return _checked(series, _strip_two_way, two_way_error, _TWO_WAY_TOLERANCE)


def _by_parity(series: np.ndarray) -> np.ndarray:
    """The matrix as a polynomial in w**2, by row, degree and column."""
    odd, even = np.pad(series, 1)[::2], series[::2]
    return np.array([[odd[1:], even], [even, odd[:-1]]]).transpose(0, 2, 1)


def _layer(angles: np.ndarray) -> np.ndarray:
    cos, sin = np.cos(angles), np.sin(angles)
    way = np.diag(np.tile(cos[:2], 2)) + np.diag(sin[:2], -2) - np.diag(sin[:2], 2)
    return (np.array([[cos[2], -sin[2]], [sin[2], cos[2]]]) @ way.reshape(2, 2, 4)).reshape(4, 4)


def _ratio(head: np.ndarray) -> np.ndarray:
    """The lower 2 × 2 block times the inverse of the upper."""
    (a, b), (c, d) = head[:2]
    return head[2:] @ np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _strip_two_way(complement: np.ndarray, series: np.ndarray) -> np.ndarray:
    lower = _by_parity(series)
    state = np.concatenate([np.eye(2)[:, None, :] * complement[::2, None], lower])
    angles = np.zeros((lower.shape[1] + 1, 3))
    if complement[0] < 3e-4:  # the angles lose as many digits as this has zeros
        state = state.astype(np.longdouble)
    for row in range(len(angles) - 1, 0, -1):
        ratio = _ratio(state[:, 0]).astype(float)  # symmetric, as the matrix is
        slopes, axes = np.linalg.eigh(ratio + ratio.T)
        angles[row] = *np.arctan(slopes / 2), np.arctan2(axes[1, 0], axes[0, 0])
        inverse = _layer(angles[row].astype(state.dtype)).T
        # Rounding leaves a trace of asymmetry, which would grow if it stayed in the state.
        head = inverse @ state[:, 0]
        trace = _ratio(head)
        inverse += np.concatenate([trace.T @ inverse[2:], -trace @ inverse[:2]])
        state = (inverse @ state.reshape(4, -1)).reshape(state.shape)
        if row > 1:
            state = np.concatenate([state[:2, :-1], state[2:, 1:]])
    angles[0, 2] = np.arctan2(state[1, 0, 0], state[0, 0, 0])
    return angles


def two_way_error(angles: np.ndarray, series: np.ndarray) -> float:
    state = (_layer(angles[1]) @ _layer(angles[0]))[:, None, :2]
    for row in angles[2:]:
        longer = np.zeros((4, state.shape[1] + 1, 2))
        longer[:2, :-1], longer[2:, 1:] = state[:2], state[2:]
        state = (_layer(row) @ longer.reshape(4, -1)).reshape(longer.shape)
    # Sixteen points to a wave miss a peak by 2%.
    on_circle = scipy.fft.rfft(state[2:] - _by_parity(series), 8 * state.shape[1], axis=1)
    return 1.02 * float(np.linalg.norm(on_circle, axis=(0, 2)).max())


def singular_value_phases(chebyshev: np.ndarray) -> np.ndarray:
    """Phases p with Re <0| exp(i p[d] Z) F ... F exp(i p[0] Z) |0> = sum_n chebyshev[n] T_n(x).

    F is the reflection [[x, y], [y, -x]], y = sqrt(1 - x^2). The series has one parity.
    """
    degree = len(chebyshev) - 1
    laurent = np.concatenate([chebyshev[:0:-1], 2 * chebyshev[:1], chebyshev[1:]])[::2] / 2
    # These angles put the series in the imaginary part of a product with exp(i acos(x) X).
    # That factor is i F between two phases of -pi/4.
    phases = rotation_angles(laurent)
    phases[1:] -= np.pi / 4
    phases[:-1] -= np.pi / 4
    phases[0] += np.pi / 2 * ((degree - 1) % 4)
    return phases
