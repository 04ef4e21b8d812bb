"""The compiled core, as `_core.py` re-exports it from the build that suits this CPU.

A batch is any number of leading axes, the same on every argument. Arrays may have any strides,
zero included, so a broadcast view costs nothing. They are aligned and in native byte order.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Matrices: TypeAlias = NDArray[np.float64] | NDArray[np.float32]
# weights (..., n), status (...), error (...), iterations (...), and the one or two assets that a
# failure is about (..., 2), with -1 for none.
_Results: TypeAlias = tuple[
    _Floats, NDArray[np.int8], _Floats, NDArray[np.int32], NDArray[np.int32]
]

instruction_set: str
available_instruction_sets: tuple[str, ...]
compiler: str
eigen_version: str

# `mandate` holds any of budgets, initial and expected_returns, each (..., n).
# `settings` holds any of objective, method, tol, max_iter, drop_missing, check_psd and long_only.
def solve(
    cov: _Matrices, mandate: dict[str, Any], settings: dict[str, Any], threads: int, /
) -> _Results: ...
def solve_plain(cov: object, budgets: object, /) -> _Floats | None: ...
