"""Results as plain JSON that no library's version affects, and how two of them are compared."""

import contextlib
import datetime
import json
import math
import tempfile
import warnings
import zlib
from collections.abc import Mapping
from enum import Enum
from os import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

RECORDED = Path(__file__).parent / "recorded"
TOLERANCE = 1e-9
# Of a longer column, this many entries are kept, with a sum that depends on all of them.
_KEPT = 8


class AtLeast(dict):
    """A dict to which a later release may add keys."""


def raised(function, *arguments, **options):
    """Return the exception of a call, or None."""
    try:
        function(*arguments, **options)
    except Exception as error:
        return error
    return None


@contextlib.contextmanager
def sandbox():
    """Work in an empty folder. Later releases may warn of more, so warnings to users pass."""
    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        chdir(folder)
        try:
            yield
        finally:
            chdir(home)


def plain(value):
    """Describe a result: its type, labels and numbers."""
    if isinstance(value, Enum):
        return f"{type(value).__name__}.{value.name} = {value.value}"
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else str(value)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, str):
        return "".join(value)
    if isinstance(value, datetime.date):
        return value.isoformat().replace("T00:00:00", "T")
    if isinstance(value, (pd.Period, pd.Timedelta)):
        return str(value)
    if isinstance(value, pd.DateOffset):
        return {"DateOffset": dict(value.kwds)}
    if isinstance(value, AtLeast):
        return {"at least": {key: plain(item) for key, item in value.items()}}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return {"tuple": [plain(item) for item in value]}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray):
        columns = value.reshape(-1, value.shape[-1]).T if value.ndim > 1 else [value.ravel()]
        return {"array": list(value.shape), "values": [_column(each) for each in columns]}
    if isinstance(value, pd.Index):
        kind = type(value).__name__ if value.dtype.kind == "M" or value.nlevels > 1 else "Index"
        zone = getattr(value, "tz", None)
        labels = _thinned([plain(label) for label in value])
        return [kind, zone and str(zone), list(value.names), labels]
    if isinstance(value, pd.Series):
        return {"Series": value.name, "index": plain(value.index), "values": _column(value)}
    if isinstance(value, pd.DataFrame):
        columns = [_column(column) for _, column in value.items()]
        return {"DataFrame": plain(value.columns), "index": plain(value.index), "values": columns}
    if isinstance(value, pl.Series):
        return {"polars": value.name, "values": _thinned(plain(value.to_list()))}
    if isinstance(value, pl.DataFrame):
        return {"polars frame": [plain(column) for column in value]}
    raise TypeError(f"no record can be made of a {type(value).__name__}")


def _column(values):
    return _thinned([plain(item) for item in values.tolist()])


def _thinned(items):
    if len(items) <= 2 * _KEPT:
        return items
    floats = [(k, item) for k, item in enumerate(items) if isinstance(item, float)]
    exact = [None if isinstance(item, float) else item for item in items]
    return {
        "length": len(items),
        "some": [items[k * (len(items) - 1) // (_KEPT - 1)] for k in range(_KEPT)],
        "weighted sum": plain(math.fsum((1 + k % 7 / 7) * item for k, item in floats)),
        "checksum of the rest": zlib.crc32(json.dumps(exact).encode()),
    }


def differences(released, current, where=""):
    """List where two plain results differ. The order of a dict's keys counts."""
    if isinstance(released, dict) and isinstance(current, dict):
        if list(released) == list(current) == ["at least"]:
            released, current = released["at least"], current["at least"]
            current = {key: current[key] for key in released if key in current}
        if list(released) != list(current):
            return [f"{where}: the keys were {list(released)}, and are {list(current)}"]
        pairs = [(key, released[key], current[key]) for key in released]
    elif isinstance(released, list) and isinstance(current, list) and len(released) == len(current):
        pairs = zip(range(len(released)), released, current, strict=True)
    else:
        return [] if _same(released, current) else [f"{where}: was {released!r}, is {current!r}"]
    return [line for key, old, new in pairs for line in differences(old, new, f"{where}/{key}")]


def _same(released, current):
    if isinstance(released, float) and isinstance(current, float):
        return math.isclose(released, current, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return type(released) is type(current) and released == current


def load(name):
    return json.loads((RECORDED / f"{name}.json").read_text("utf-8"))


def save(name, records):
    """Write one record on each line."""
    lines = (
        f"{json.dumps(key)}:{json.dumps(record, separators=(',', ':'), allow_nan=False)}"
        for key, record in records.items()
    )
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (RECORDED / f"{name}.json").write_text(text, "utf-8", newline="\n")
