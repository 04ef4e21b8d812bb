"""Damage files at random, and read them: each must give a result or the reader's own error.

A file is made again from its seed, and `--keep` saves those that fail.
"""

import argparse
import gzip
import io
import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from soak import watchdog

from equirisk._files.errors import ReadError
from equirisk._files.pairs import read_pairs
from equirisk._files.table import read_table

ASSETS = ["A", "Bé", "C, D"]
TOKENS = [
    *"\"',;\t| \n\r%-.()#\0\x01\ufeff\u00a0\u0660²",
    *("", "0", "-1", "1e999", "1e-999", "nan", "inf", "#N/A", "1,234", "1.234,5", "9" * 400, "C"),
    *("Date", "ticker", "Close", "Open", "ret", "Year", "sep=;\n", "\n\n", "# note\n", "⟦kind⟧"),
    *("2020-02-30", "0001-01-01", "9999-12-31", "1/2/03", "maj 2020", "2020Q5", "43831", "25:61"),
    "2020-01-01T00:00+99:99",
]
OPTIONS = {
    "kind": ["prices", "returns", "covariance"],
    "units": ["percent", "fraction"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "separator": [",", ";", "tab", "space", "§", '"'],
    "encoding": ["utf-16", "latin-1"],
    "sheet": [1, "x"],
    "field": ["A", "Close"],
    "columns": [["A"], ASSETS[1:]],
    "exclude": [["A"]],
    "start": ["2020-02"],
}


def table(rng):
    rows = rng.choice([1, 3, 30, 30, 30])
    dates = pd.date_range("2020-01-01", periods=rows, freq=rng.choice(["B", "MS", "90min"]))
    noise = np.random.default_rng(rng.getrandbits(32)).normal(0, 0.01, (rows, 3))
    returns = pd.DataFrame(noise, dates.rename("Date"), ASSETS).round(4)
    prices = (100 * (1 + returns).cumprod()).round(2)
    close = prices["A"]
    return rng.choice(
        [
            returns,
            prices,
            returns.reset_index(drop=True),
            prices.melt(ignore_index=False, var_name="ticker", value_name="Close"),
            pd.concat({"Open": prices, "Close": prices}, axis=1),
            pd.DataFrame({"x": close + 1, "y": close - 1, "z": close + 50 * returns["Bé"]}),
            returns.T @ returns,
            returns.iloc[0].abs().to_frame("budget"),
        ]
    )


def damaged(parts, tokens, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 5, 20])):
        at, span = rng.randrange(len(parts) + 1), rng.choice([0, 1, 1, 3, 12, 10**6])
        parts[at : at + span] = rng.choice([[rng.choice(tokens)], [], parts[at : at + 9] * 2])
    return parts


def content(rng):
    frame, file = table(rng), io.BytesIO()
    form = rng.choices(["text", "cells", "xlsx", "parquet"], [10, 10, 1, 1])[0]
    if form in ("cells", "xlsx"):
        frame = frame.reset_index().astype(object)
        for _ in range(rng.randrange(4)):
            token = rng.choice(TOKENS).strip("\0\1")
            frame.iloc[rng.randrange(len(frame)), rng.randrange(frame.shape[1])] = token
    if form == "xlsx":
        frame.to_excel(file, engine="openpyxl")
    elif form == "parquet":
        frame.to_parquet(file)
    else:
        text = frame.to_csv(
            sep=rng.choice(",,;\t| "),
            decimal=rng.choice("..,"),
            index=form == "text",
            header=rng.random() < 0.9,
            date_format=rng.choice([None, "%d.%m.%y", "%b %d, %Y", "%Y%m%d", "%Y-%m-%d %H:%M+01"]),
        )
        text = "".join(damaged(list(text), TOKENS, rng)) if form == "text" else text
        file.write(text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp1252"]), "replace"))
    data = gzip.compress(file.getvalue(), mtime=0) if rng.random() < 0.05 else file.getvalue()
    return bytes(damaged(list(data), range(256), rng)) if rng.random() < 0.1 else data


def outcome(seed, path):
    rng = random.Random(seed)
    path.write_bytes(content(rng))
    names = rng.sample(list(OPTIONS), rng.choice([0, 0, 1, 2]))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            if rng.random() < 0.1:
                read_pairs(str(path), ASSETS)
            else:
                found = read_table(path, **{name: rng.choice(OPTIONS[name]) for name in names})
                assert not np.isinf(found.values.to_numpy()).any()
    except ReadError:
        return "refused"
    except Exception:
        print(f"seed {seed}: {traceback.format_exc(limit=-2)}")
        return "failed"
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first file")
    parser.add_argument("--files", type=int, default=100_000)
    parser.add_argument("--keep", type=Path, help="a folder")
    args, counts = parser.parse_args(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        for seed in range(args.seed, args.seed + args.files):
            with watchdog(f"python tests/fuzz_files.py --seed {seed} --files 1"):
                counts[found := outcome(seed, path)] += 1
            if found == "failed" and args.keep:
                (args.keep / str(seed)).write_bytes(path.read_bytes())
    print(dict(counts))
    return counts["failed"] > 0


if __name__ == "__main__":
    sys.exit(main())
