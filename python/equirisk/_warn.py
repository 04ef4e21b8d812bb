"""Warnings that point at the caller's line."""

import sys
import warnings
from types import FrameType


def warn(message: str) -> None:
    """Warn at the first line outside this package, however deep the call went."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == __package__
