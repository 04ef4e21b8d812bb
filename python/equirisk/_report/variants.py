"""Numbers the settings that would read alike, though they differ."""

from typing import Any

import numpy as np

from . import markup
from .tracks import Track

_MARK = " (variant "
# Returns from one portfolio by two paths through the solver agree better than this.
_SAME_RETURN = 1e-8


def mark(described: list[dict[str, str]], exact: list[dict[str, Any]]) -> None:
    """Add a number to the words under a heading, if they stand for several `exact` values."""
    meanings: dict[tuple[str, str], list[Any]] = {}
    for settings, values in zip(described, exact, strict=True):
        for heading, words in settings.items():
            known = meanings.setdefault((heading, words), [])
            if values.get(heading) not in known:
                known.append(values.get(heading))
    for settings, values in zip(described, exact, strict=True):
        for heading, words in settings.items():
            if len(known := meanings[heading, words]) > 1:
                settings[heading] += f"{_MARK}{known.index(values.get(heading)) + 1})"


def mark_unexplained(described: list[dict[str, str]], tracks: list[Track]) -> None:
    """Say so where strategies read alike, and yet earned different returns."""
    alike: dict[frozenset[tuple[str, str]], list[Track]] = {}
    for settings, track in zip(described, tracks, strict=True):
        if track.backtest._record is not None:
            alike.setdefault(frozenset(settings.items()), []).append(track)
    for group in alike.values():
        earned = [track.periods.returns for track in group]
        firsts = [
            next(k for k, other in enumerate(earned) if np.allclose(own, other, 0, _SAME_RETURN))
            for own in earned
        ]
        if any(firsts):
            for track, first in zip(group, firsts, strict=True):
                number = sorted(set(firsts)).index(first) + 1
                words = f"the returns, or something that its own code read{_MARK}{number})"
                described[track.position]["Other inputs"] = words


def explanation(described: list[dict[str, str]]) -> list[str]:
    if not any(_MARK in words for settings in described for words in settings.values()):
        return []
    return [markup.paragraph("Variants have the same summary, but their inputs are not identical.")]
