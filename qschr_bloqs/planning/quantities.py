"""What a quantity may be: a number, a SymPy expression, or an array of candidates."""

from typing import TypeAlias

import numpy as np
import sympy

Size: TypeAlias = int | sympy.Expr
Real: TypeAlias = float | sympy.Expr
Floats: TypeAlias = float | np.ndarray
