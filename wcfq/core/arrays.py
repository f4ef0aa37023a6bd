"""The kinds of NumPy array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Matrix = NDArray[Any]


def real_if_possible(matrix: Matrix) -> Matrix:
    """Return the real part if the imaginary one is exactly 0, and otherwise the matrix itself."""
    return matrix if matrix.imag.any() else matrix.real
