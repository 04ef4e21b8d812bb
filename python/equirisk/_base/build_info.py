"""What this installation is, and how many threads it uses by default."""

import platform
from typing import Any

import numpy as np

from . import core
from .machine import default_threads


def build_info() -> dict[str, Any]:
    """Describe the code that runs, for bug reports and benchmark records.

    Returns
    -------
    dict
        ``"instruction_set"`` is the build in use: ``"avx512"``, ``"avx2"`` or ``"baseline"``.
        The environment variable ``EQUIRISK_ISA`` caps it at import, and
        ``"available_instruction_sets"`` lists the choices. ``"threads"`` is the default thread
        count: ``EQUIRISK_NUM_THREADS``, or else the CPUs this process may run on, within
        ``OMP_NUM_THREADS`` and a container's quota. ``"version"``, ``"compiler"``, ``"eigen"``,
        ``"numpy"`` and ``"python"`` give versions.
    """
    return {
        "version": package_version(),
        "instruction_set": core.instruction_set,
        "available_instruction_sets": core.available_instruction_sets,
        "threads": default_threads(),
        "compiler": core.compiler,
        "eigen": core.eigen_version,
        "numpy": np.__version__,
        "python": platform.python_version(),
    }


def package_version() -> str:
    # Imported on demand: it takes longer to load than all of this package.
    from importlib.metadata import version

    return version("equirisk")
