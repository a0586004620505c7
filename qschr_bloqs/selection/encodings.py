"""Which encodings a system admits, and the oracles built from each."""

from collections.abc import Callable
from typing import Any

import attrs

from ..block_encodings.banded import count_diagonals, encode_bands, refine_bands
from ..block_encodings.base import MatrixOracle, Preparation
from ..block_encodings.black_box import BlackBoxEncoding, BlackBoxState
from ..block_encodings.dense import DenseEncoding
from ..block_encodings.pauli import encode_paulis
from ..block_encodings.sparse import encode_entries, refine_entries
from ..block_encodings.states import cheapest_state
from ..block_encodings.stencil import Axis, StencilEncoding, encode_stencil
from ..block_encodings.user import UserEncoding, UserState
from ..errors import InputError, require_choice, require_number
from ..planning.budget import Target
from ..problem import paulis
from ..problem.models import ModelSource
from ..problem.sources import MatrixSource, OracleSource, Source
from ..problem.stencil import MOST_SHIFTS
from ..solvers.plan import Oracles

MOST_DENSE_ROWS = 16
MOST_DIAGONALS = 64
_MOST_BANDED_ENTRIES = 2**26


@attrs.frozen
class Choice:
    """An encoding before its precision is set, which needs kappa and so alpha."""

    name: str
    encoding: MatrixOracle
    refine: Callable[[Any, float, int | None, int], MatrixOracle] | None = None

    def oracles(self, source: Source, target: Target, bits: int | None, swap_limit: int) -> Oracles:
        encoding = self.encoding
        if isinstance(source, OracleSource):
            return Oracles(encoding, _given_state(source))
        if self.refine:
            encoding = self.refine(encoding, target.matrix_tolerance, bits, swap_limit)
        axes = encoding.axes if isinstance(encoding, StencilEncoding) else (Axis.of(source.size),)
        rhs = source.rhs if isinstance(source, MatrixSource) else None
        return Oracles(
            encoding, cheapest_state(rhs, axes, target.rhs_tolerance, bits, swap_limit), axes
        )


def _stencil(source: Source) -> Choice | str:
    stencil = source.stencil if isinstance(source, ModelSource) else source.explicit().stencil
    if stencil is None:
        return f"its diagonals are not constant, or there are more than {MOST_SHIFTS:,}"
    return Choice("stencil", encode_stencil(stencil, source.hermitian))


def _banded(source: Source) -> Choice | str:
    limit = min(MOST_DIAGONALS, _MOST_BANDED_ENTRIES // source.size)
    if count_diagonals(source.explicit().matrix) > limit:
        return f"it has more than {limit} diagonals"
    return Choice("banded", encode_bands(source.explicit()), refine_bands)


def _pauli(source: Source) -> Choice | str:
    if source.size > paulis.MOST_DECOMPOSED_ROWS and not source.explicit().pauli_terms:
        return f"it has more than {paulis.MOST_DECOMPOSED_ROWS} rows and is not a cirq.PauliSum"
    return Choice("pauli", encode_paulis(source.explicit()))


def _dense(source: Source) -> Choice | str:
    if source.size > MOST_DENSE_ROWS:
        return f"it has more than {MOST_DENSE_ROWS} rows"
    return Choice("dense", DenseEncoding.from_matrix(source.explicit().matrix))


def _sparse(source: Source) -> Choice | str:
    return Choice("sparse", encode_entries(source.explicit()), refine_entries)


# Each gives its encoding, or the reason why the matrix has none.
ENCODINGS = {
    "stencil": _stencil,
    "banded": _banded,
    "pauli": _pauli,
    "dense": _dense,
    "sparse": _sparse,
}


def encoding_choices(source: Source, name: str) -> list[Choice]:
    require_choice("encoding", name, ("auto", *ENCODINGS))
    if isinstance(source, OracleSource):
        if name != "auto":
            raise InputError(f"The {name} encoding needs a matrix, but A is given as an oracle.")
        return [_given_encoding(source)]
    if name == "auto" and isinstance(source, MatrixSource):
        return [c for make in ENCODINGS.values() if isinstance(c := make(source), Choice)]
    choice = ENCODINGS["stencil" if name == "auto" else name](source)
    if isinstance(choice, str):
        raise InputError(f"The {name} encoding does not suit this matrix: {choice}.")
    return [choice]


def _given_encoding(source: OracleSource) -> Choice:
    given = source.inputs
    if source.encoding is None:
        box = BlackBoxEncoding(
            given["qubits"], ancilla_bitsize=given["ancillas"], t_count=given["oracle_t"],
            self_inverse=source.hermitian,
        )  # fmt: skip
        return Choice("black box", box)
    require_number("The encoding's alpha", source.encoding.alpha, 0, strict=True)
    require_number("The encoding's epsilon", source.encoding.epsilon, 0)
    if isinstance(source.encoding, MatrixOracle):
        if isinstance(source.encoding, StencilEncoding) and any(
            a.points for a in source.encoding.axes[1:]
        ):
            raise InputError("This stencil numbers its rows by grid axes. Pass its matrix instead.")
        return Choice("own", source.encoding)
    return Choice("own", UserEncoding(source.encoding, self_inverse=source.hermitian))


def _given_state(source: OracleSource) -> Preparation:
    qubits = source.inputs["qubits"]
    if source.prepare is None:
        return BlackBoxState(qubits, t_count=source.inputs["rhs_t"])
    state = source.prepare if isinstance(source.prepare, Preparation) else UserState(source.prepare)
    if state.bits != qubits:
        raise InputError(
            f"The preparation of b acts on {state.bits} qubits, but A's system has {qubits}. "
            "It must leave no junk register."
        )
    return state
