import itertools
from functools import reduce

import attrs
import numpy as np
import scipy.linalg
from qualtran.bloqs import basic_gates
from qualtran.bloqs.block_encoding import Unitary

from qschr_bloqs.block_encodings import (
    AngleTable,
    Axis,
    BandedEncoding,
    BasisState,
    DenseEncoding,
    Dilation,
    PauliEncoding,
    SparseEncoding,
    SparseState,
    StencilEncoding,
    Terms,
    UniformState,
    UserEncoding,
    UserState,
    VectorState,
)
from qschr_bloqs.block_encodings.stencil import encode_stencil
from qschr_bloqs.block_encodings.unshifted import Unshifted
from qschr_bloqs.problem.stencil import Stencil
from sweep.checks import Family, block, state
from sweep.references import contraction, dilated, hermitian, noise, pauli, shift


def term_sizes(terms):
    return {"count": terms.count, "bits": terms.bits, "even": terms.even_bits}


def dense(size, symmetric):
    matrix = noise(size, size, imaginary=size > 1)
    matrix = hermitian(matrix) if symmetric else matrix * 1j
    bloq = DenseEncoding.from_matrix(matrix)
    return block(bloq, contraction(matrix), n=bloq.system_bitsize)


def paulis(**weights):
    matrix = sum(weight * pauli(word) for word, weight in weights.items())
    bloq = PauliEncoding.from_matrix(matrix)
    alpha = sum(map(abs, weights.values()))
    return block(bloq, matrix / alpha, n=bloq.system_bitsize, **term_sizes(bloq.terms))


def stencil(shape, periodic, terms, symmetric=False, steps_by="any"):
    matrix = sum(
        w * reduce(np.kron, map(shift, shape, step, periodic)) for step, w in terms.items()
    )
    bloq = encode_stencil(Stencil(shape, periodic, terms), symmetric)
    assert steps_by in ("any", bloq.steps_by)
    bloq = attrs.evolve(bloq, steps_by=steps_by)
    rows = [
        int("".join(f"{i:0{axis.bits}b}" for i, axis in zip(point, bloq.axes, strict=True)), 2)
        for point in itertools.product(*map(range, shape))
    ]
    sizes = {f"n{k}": axis.bits for k, axis in enumerate(bloq.axes)} | term_sizes(bloq.terms)
    return block(bloq, matrix / sum(map(abs, terms.values())), rows=rows, **sizes)


def stencil_family(examples, periodic, full, is_complex=False, self_inverse=False):
    def shape(count, bits, even, **sizes):
        axes = [
            Axis(n, points=None if f else 2**n - 1, periodic=p)
            for n, p, f in zip(sizes.values(), periodic, full, strict=True)
        ]
        first = examples[0].bloq
        terms = Terms(count, bits, even_bits=even, is_complex=is_complex, thirds=first.terms.thirds)
        return StencilEncoding(axes, terms, self_inverse=self_inverse, steps_by=first.steps_by)

    large = {f"n{k}": 40 for k in range(len(full))} | {"count": 24, "bits": 5, "even": 3}
    return Family(shape, examples, large, "bits even")


def banded(size, offsets, imaginary, symmetric, precision, k=0):
    matrix = noise(size, size, imaginary=imaginary) * sum(np.eye(size, k=o) for o in offsets)
    matrix = hermitian(matrix) if symmetric else matrix
    bloq = attrs.evolve(BandedEncoding.from_matrix(matrix, entry_bits=precision), swap_bits=k)
    alpha = sum(
        np.abs(np.diag(part, o)).max() for part in (matrix.real, matrix.imag) for o in offsets
    )
    sizes = {"n": bloq.system_bitsize, "precision": precision, "k": k} | term_sizes(bloq.terms)
    return block(bloq, matrix / alpha, 2 / 2**precision, **sizes)


def banded_family(examples, is_complex, self_inverse):
    def shape(n, precision, k, count, bits, even):
        terms = Terms(count, bits, even_bits=even, is_complex=is_complex)
        return BandedEncoding(n, terms, precision, swap_bits=k, self_inverse=self_inverse)

    return Family(
        shape,
        examples,
        {"n": 20, "precision": 40, "k": 8, "count": 6, "bits": 3, "even": 1},
        "k bits even",
    )


def sparse(size, offsets, imaginary, symmetric, precision=None, k=0):
    matrix = noise(size, size, imaginary=imaginary) * sum(
        shift(size, o, periodic=True) for o in offsets
    )
    if len(offsets) > 1:
        matrix[0, -1] = matrix[-1, 0] = 0  # rows of unequal length
    matrix = hermitian(matrix) if symmetric else matrix
    bloq = SparseEncoding.from_matrix(matrix, angles=precision and AngleTable(precision, k))
    bloq = attrs.evolve(bloq, index_swap_bits=k)
    alpha = np.sqrt(np.linalg.norm(matrix, 1) * np.linalg.norm(matrix, np.inf))
    sizes = {"n": bloq.system_bitsize, "height": bloq.rows, "slot": bloq.slot_bits}
    sizes |= {"precision": precision, "k": k} if precision else {}
    return block(bloq, matrix / alpha, bloq.epsilon / alpha + 1e-7, **sizes)


def sparse_family(examples, is_complex, self_inverse, **tabled):
    swaps = tabled.get("k")  # the circuit takes another form without QROAM

    def shape(n, height, slot, precision=None, k=0):
        angles = None if precision is None else AngleTable(precision, k)
        return SparseEncoding(
            n,
            height,
            slot,
            angles=angles,
            index_swap_bits=k if swaps else 0,
            is_complex=is_complex,
            self_inverse=self_inverse,
        )

    return Family(shape, examples, {"n": 20, "height": 10**6, "slot": 3} | tabled, "slot k")


def dilation(size, symmetric):
    inner = dense(size, symmetric)
    return block(Dilation(inner.bloq), dilated(inner.matrix), **inner.sizes)


def unshifted(pole):
    inner = dense(2, True)
    return block(Unshifted(inner.bloq, pole), (pole * np.eye(2) - inner.matrix) / (1 + pole), n=1)


def uniform(*points):
    axes = [Axis.of(count) for count in points]
    vector = reduce(np.kron, [np.arange(2**a.bits) < p for a, p in zip(axes, points, strict=True)])
    return state(UniformState(axes), vector * 1.0, **{f"n{k}": a.bits for k, a in enumerate(axes)})


def vector(size, imaginary):
    values = noise(size, imaginary=imaginary)
    bloq = VectorState.from_vector(values)
    return state(bloq, values, n=bloq.bits)


def sparse_state(n, packed, pairs):
    values = np.pad(packed, (0, 2**n - len(packed)))
    for start, end in pairs:
        values[[start, end]] = values[[end, start]]
    bloq = SparseState(n, VectorState.from_vector(packed), len(pairs), pairs=pairs)
    return state(bloq, values, n=n, m=bloq.packed.bits, moves=len(pairs))


def hadamards(n):
    return basic_gates.OnEach(n, basic_gates.Hadamard())


def walsh(n):
    return scipy.linalg.hadamard(2**n) / 2 ** (n / 2)


LAPLACIAN = {(0,): 2, (1,): -1, (-1,): -1}
FACES = [tuple(sign * row) for row in np.eye(3, dtype=int) for sign in (1, -1)]
FAMILIES = {
    "dense": Family(lambda n: DenseEncoding(n), [dense(s, False) for s in (1, 2, 3)], {"n": 10}),
    "dense Hermitian": Family(
        lambda n: DenseEncoding(n, self_inverse=True),
        [dense(s, True) for s in (1, 2, 4)],
        {"n": 10},
    ),
    "pauli": Family(
        lambda n, count, bits, even: PauliEncoding(n, Terms(count, bits, even_bits=even)),
        [
            paulis(Y=-2),
            paulis(I=3, X=-1),
            paulis(XY=1, ZI=-1),
            paulis(XYZ=0.3, III=-1.1, YYI=0.7, ZZX=-0.2, IXI=0.9),
        ],
        {"n": 50, "count": 3000, "bits": 12, "even": 0},
        "bits even",
    ),
    "pauli complex": Family(
        lambda n, count, bits, even: PauliEncoding(
            n, Terms(count, bits, even_bits=even, is_complex=True)
        ),
        [paulis(Z=1j), paulis(XY=0.3j, ZI=-1, YY=0.5 - 0.2j)],
        {"n": 50, "count": 3000, "bits": 12, "even": 0},
        "bits even",
    ),
    "toeplitz": stencil_family(
        [
            stencil((2,), (False,), {(1,): -2}),
            stencil((8,), (False,), {(0,): 1.3, (3,): -0.4, (-1,): 0.7}),
        ],
        [False],
        [True],
    ),
    "toeplitz Hermitian": stencil_family(
        [stencil((n,), (False,), LAPLACIAN, True) for n in (2, 8)],
        [False],
        [True],
        self_inverse=True,
    ),
    "toeplitz of any size": stencil_family(
        [stencil((n,), (False,), {(0,): 1, (2,): 0.3 - 1j, (-2,): 0.3 + 1j}, True) for n in (3, 6)],
        [False],
        [False],
        True,
        True,
    ),
    "circulant": stencil_family(
        [stencil((4,), (True,), LAPLACIAN | {(-2,): 0.4}, True)], [True], [True], self_inverse=True
    ),
    "circulant of any size": stencil_family(
        [
            stencil((1,), (True,), {(0,): -3}),
            stencil((5,), (True,), {(0,): 1, (2,): -0.6, (-1,): 0.2}),
        ],
        [True],
        [False],
    ),
    "stencil": stencil_family(
        [stencil((2, 3), (False, False), {(0, 0): 4, (1, 0): -1, (0, -1): -1.5, (-1, 1): 0.5})],
        [False, False],
        [True, False],
    ),
    "line by incrementer": stencil_family(
        [
            stencil((n,), (False,), terms, True, "aligned")
            for n, terms in ((2, LAPLACIAN), (8, LAPLACIAN), (4, {(-1,): 1, (1,): 1}))
        ],
        [False],
        [True],
        self_inverse=True,
    ),
    "ring by incrementer": stencil_family(
        [
            stencil((n,), (True,), {(0,): 1, (1,): 0.3j, (-1,): -0.3j}, True, "aligned")
            for n in (4, 8)
        ],
        [True],
        [True],
        True,
        True,
    ),
    "padded grid by incrementers": stencil_family(
        [
            stencil(
                (3, 5),
                (False, False),
                {(0, 0): 4, (1, 0): -1.3, (-1, 0): 0.2, (0, -1): -1.5},
                False,
                "aligned",
            )
        ],
        [False, False],
        [False, False],
    ),
    "cube in thirds": stencil_family(
        [
            stencil(
                (2, 4, 3), (False, True, False), dict.fromkeys(FACES, -1) | extra, True, "aligned"
            )
            for extra in ({}, {(0, 0, 0): 6})
        ],
        [False, True, False],
        [True, True, False],
        self_inverse=True,
    ),
    "nine points": stencil_family(
        [
            stencil(
                (3, 4),
                (False, False),
                dict.fromkeys(itertools.product((-1, 0, 1), repeat=2), -1) | {(0, 0): 8},
                True,
                "unit",
            )
        ],
        [False, False],
        [False, True],
        self_inverse=True,
    ),
    "diagonal steps": stencil_family(
        [stencil((4, 2), (True, False), {(0, 0): 4, (1, -1): -1.1, (-1, -1): 0.3}, False, "unit")],
        [True, False],
        [True, True],
    ),
    "banded": banded_family(
        [
            banded(2, [0], False, False, 1),
            banded(5, [-2, 0, 1], False, False, 7),
            banded(4, [0, 1], False, False, 6, 1),
        ],
        False,
        False,
    ),
    "banded Hermitian": banded_family([banded(3, [-1, 0, 1], True, True, 7)], True, True),
    "sparse": sparse_family(
        [sparse(2, [1], False, False), sparse(5, [0, 1, 3], False, False)], False, False
    ),
    "sparse Hermitian": sparse_family(
        [sparse(1, [0], False, True), sparse(5, [0, 1, -1], False, True)], False, True
    ),
    "sparse complex": sparse_family([sparse(3, [0, 1], True, False)], True, False),
    "sparse from tables": sparse_family(
        [sparse(3, [0, 1], False, False, 7)], False, False, precision=40, k=0
    ),
    "sparse with QROAM": sparse_family(
        [sparse(3, [0, 1, -1], True, True, 6, 1)], True, True, precision=40, k=8
    ),
    "unshifted": Family(
        lambda n: Unshifted(DenseEncoding(n, self_inverse=True), 0.4), [unshifted(0.4)], {"n": 10}
    ),
    "unshifted evenly": Family(
        lambda n: Unshifted(DenseEncoding(n, self_inverse=True), 1), [unshifted(1)], {"n": 10}
    ),
    "adjoint": Family(lambda n: DenseEncoding(n).adjoint(), [dense(2, False).adjoint()], {"n": 10}),
    "dilation": Family(
        lambda n: Dilation(DenseEncoding(n)), [dilation(s, False) for s in (2, 4)], {"n": 10}
    ),
    "dilation Hermitian": Family(
        lambda n: Dilation(DenseEncoding(n, self_inverse=True)), [dilation(2, True)], {"n": 10}
    ),
    "basis": Family(
        lambda n: BasisState(n, 1),
        [state(BasisState(n, i), np.eye(2**n)[i], n=n) for n, i in [(1, 1), (3, 6)]],
        {"n": 90},
    ),
    "uniform": Family(lambda n0: UniformState([Axis(n0)]), [uniform(2), uniform(8)], {"n0": 90}),
    "uniform of any size": Family(
        lambda n0, n1: UniformState([Axis(n, points=2**n - 1) for n in (n0, n1)]),
        [uniform(1, 3), uniform(5, 7)],
        {"n0": 30, "n1": 20},
    ),
    "vector": Family(lambda n: VectorState(n), [vector(s, False) for s in (1, 2, 5)], {"n": 20}),
    "vector complex": Family(
        lambda n: VectorState(n, is_complex=True), [vector(s, True) for s in (1, 7)], {"n": 20}
    ),
    "sparse vector": Family(
        lambda n, m, moves: SparseState(n, VectorState(m), moves),
        [sparse_state(2, [1.0, -2], [(1, 3)]), sparse_state(5, [1.0, -2, 3, 0], [(0, 21), (2, 6)])],
        {"n": 40, "m": 4, "moves": 11},
    ),
    "own encoding": Family(
        lambda n: UserEncoding(Unitary(hadamards(n)), self_inverse=True),
        [
            block(UserEncoding(Unitary(hadamards(n)), self_inverse=True), walsh(n), n=n)
            for n in (1, 3)
        ],
        {"n": 30},
    ),
    "own state": Family(
        lambda n: UserState(hadamards(n)),
        [state(UserState(hadamards(n)), np.ones(2**n), n=n) for n in (1, 3)],
        {"n": 30},
    ),
}
