"""Match one list of labels to another, and name those that do not match."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.libraries import is_pandas
from .._base.show import show_some


def same(first: Any, second: Any) -> bool:
    """Tell whether two lists of labels agree, in order too."""
    if first is second:
        return True
    if is_pandas(first, "Index") and is_pandas(second, "Index"):
        return bool(first.equals(second))
    return list(first) == list(second)


def require_unique(labels: Any, where: str) -> None:
    if is_pandas(labels, "Index"):
        repeated = [] if labels.is_unique else list(labels[labels.duplicated()].unique())
    else:
        repeated = [label for label, times in Counter(labels).items() if times > 1]
    if repeated:
        raise ValueError(f"{where} must be unique, but these repeat: {show_some(repeated)}")


def locate(wanted: Any, among: Any) -> NDArray[np.intp]:
    """Return the position of each wanted label `among` unique ones, or -1 if it is not there."""
    if is_pandas(wanted, "Index") and is_pandas(among, "Index") and wanted.nlevels == among.nlevels:
        return np.asarray(among.get_indexer(wanted))
    positions = {label: position for position, label in enumerate(among)}
    return np.array([positions.get(label, -1) for label in wanted], dtype=np.intp)


def absent(wanted: Any, among: Any) -> list[object]:
    return [wanted[i] for i in np.flatnonzero(locate(wanted, among) < 0)]


def mismatch(first: Any, first_name: str, second: Any, second_name: str) -> str:
    """Name the labels that only one side has. The text is empty if there are none."""
    sides = ((first_name, absent(first, second)), (second_name, absent(second, first)))
    return "; ".join(f"only in {name}: {show_some(labels)}" for name, labels in sides if labels)
