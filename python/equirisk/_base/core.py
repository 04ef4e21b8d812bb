"""Chooses the build of the compiled core that suits this CPU. `core.pyi` lists what it holds."""

import importlib
import importlib.util
import os

_FASTEST_FIRST = ("avx512", "avx2", "baseline")


def _available() -> tuple[str, ...]:
    """The builds that were installed and that this CPU can run."""
    cpu = importlib.import_module("equirisk._cpu")
    return tuple(
        name
        for name in _FASTEST_FIRST
        if (name == "baseline" or getattr(cpu, name))
        and importlib.util.find_spec(f"equirisk._core_{name}")
    )


def _choose(available: tuple[str, ...]) -> str:
    cap = os.environ.get("EQUIRISK_ISA", "").strip().lower() or _FASTEST_FIRST[0]
    if cap not in _FASTEST_FIRST:
        raise ValueError(f"EQUIRISK_ISA must be one of {', '.join(_FASTEST_FIRST)}; got {cap!r}")
    for name in _FASTEST_FIRST[_FASTEST_FIRST.index(cap) :]:
        if name in available:
            return name
    raise ImportError(f"this installation of equirisk has no core that runs on {cap}; reinstall it")


available_instruction_sets = _available()
instruction_set = _choose(available_instruction_sets)
_build = importlib.import_module(f"equirisk._core_{instruction_set}")
globals().update({name: value for name, value in vars(_build).items() if not name.startswith("_")})
