"""Labels as they are written in messages."""

import datetime
from collections.abc import Callable, Iterable
from typing import Any

# Enough to show a pattern, few enough for one line.
_MOST_LABELS_SHOWN = 5


def show(label: object) -> str:
    """Write a label as its owner would: a date without midnight, a number without its type."""
    if isinstance(label, tuple):
        return f"({', '.join(map(show, label))})"
    if isinstance(label, datetime.datetime):
        return str(label).replace(" 00:00:00", "", 1) if label.tzinfo is None else str(label)
    return repr(str(label)) if isinstance(label, str) else str(label)


def as_text(label: object) -> str:
    """Write a label where it stands alone, and so needs no quotes."""
    return str(label) if isinstance(label, str) else show(label)


def show_some(labels: Iterable[Any], write: Callable[[Any], str] = show) -> str:
    listed = list(labels)
    shown = ", ".join(map(write, listed[:_MOST_LABELS_SHOWN]))
    hidden = len(listed) - _MOST_LABELS_SHOWN
    return f"{shown} and {hidden} more" if hidden > 0 else shown
