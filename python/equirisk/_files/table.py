"""From paths to one table of returns or one covariance matrix."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd


@dataclass(frozen=True)
class Table:
    kind: Literal["returns", "covariance"]
    values: pd.DataFrame
    notes: list[str]


def read_table(paths: Sequence[str | os.PathLike[str]], **options: Any) -> Table:
    raise NotImplementedError
