"""The steps that the solvers are made of. Every size may be a SymPy symbol."""

from .amplification import Amplified, Attempt
from .diagonals import Momentum, TimeRamp
from .evolution import Evolution, Walk
from .fourier import Fourier
from .integral import QuadratureState, Select, SineAverage, TimeIntegral
from .preconditioner import Preconditioned, PreconditionedDilation, Preconditioner
from .qsvt import SingularValueTransform
from .schrodingerization import KernelState, Schrodingerization
from .solver import Solver
from .tensor import Tensor

__all__ = [
    "Amplified", "Attempt", "Evolution", "Fourier", "KernelState", "Momentum", "Preconditioned",
    "PreconditionedDilation", "Preconditioner", "QuadratureState", "Schrodingerization", "Select",
    "SineAverage", "SingularValueTransform", "Solver", "Tensor", "TimeIntegral", "TimeRamp", "Walk",
]  # fmt: skip
