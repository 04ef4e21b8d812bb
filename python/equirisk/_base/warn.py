"""Warnings that can be filtered by class, come once for a call, and point at the caller's line."""

import sys
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, TypeAlias


class EquiriskWarning(UserWarning):
    """The call gave a result, but perhaps not the one that was meant. The others derive from it."""


class DataWarning(EquiriskWarning):
    """The returns have blanks, frozen prices or a layout that distorts the result."""


class TimingWarning(EquiriskWarning):
    """Dates had to be matched or ordered on an assumption."""


class UnitsWarning(EquiriskWarning):
    """A figure looks as if it were in other units, such as percent."""


class PortfolioWarning(EquiriskWarning):
    """The weights are extreme, a limit was waived, or a strategy failed."""


Kept: TypeAlias = list[tuple[type[EquiriskWarning], str]]

# A call may come through the tools that wrap an estimator, or through a cached property.
_LIBRARIES = ("equirisk", "functools", "skfolio", "sklearn")
# The topics that the current call has dealt with.
_said: ContextVar[set[Hashable] | None] = ContextVar("said", default=None)
_kept: ContextVar[Kept | None] = ContextVar("kept", default=None)
_heard: ContextVar[tuple[list[str], ...]] = ContextVar("heard", default=())


@contextmanager
def each_once(*muted: Hashable) -> Iterator[None]:
    """Within this, warn of each topic once, and never of the `muted` ones. It may be nested."""
    outer = _said.get()
    said = set() if outer is None else outer
    newly_muted = set(muted) - said
    said |= newly_muted
    token = _said.set(said)
    try:
        yield
    finally:
        _said.reset(token)
        said -= newly_muted


@contextmanager
def kept_back() -> Iterator[Kept]:
    """Within this, collect warnings, for a result that may never be read."""
    kept: Kept = []
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


@contextmanager
def overheard() -> Iterator[list[str]]:
    """Within this, also note each warning that is given, whatever the caller's filters."""
    heard: list[str] = []
    token = _heard.set((*_heard.get(), heard))
    try:
        yield heard
    finally:
        _heard.reset(token)


class OneCall:
    """Makes the calls of a function count as one, as those for the blocks of a lazy result do."""

    def __init__(self, function: Callable[..., Any], *muted: Hashable) -> None:
        self._function, self._said = function, set(muted)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        token = _said.set(self._said)
        try:
            return self._function(*arguments, **options)
        finally:
            _said.reset(token)


def warn(category: type[EquiriskWarning], message: str, *, topic: Hashable = None) -> None:
    """Warn at the first line outside this package, however deep the call went.

    Messages that differ in their details are about one thing if they share a `topic`.
    """
    if (kept := _kept.get()) is not None:
        kept.append((category, message))
        return
    if (said := _said.get()) is not None:
        if (topic or message) in said:
            return
        said.add(topic or message)
    for heard in _heard.get():
        heard.append(message)
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and _is_ours(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] in _LIBRARIES
