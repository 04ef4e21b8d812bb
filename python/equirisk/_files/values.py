"""From the cells of the assets to a table of numbers, as they are written."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from .._base.arrays import Mask
from .assets import Assets
from .errors import ReadError, quoted
from .figures import Numerals
from .grid import SHOWN_AS_PERCENT, as_mask
from .meaning import SURELY_A_PRICE
from .options import Options
from .vocabulary import word

# Ken French's marks for a missing return, and those of CRSP's field RET.
_BLANK_FIGURES, _CRSP_BLANKS = [-99.99, -999.0], [-66.0, -77.0, -88.0, -99.0]
_CRSP_LETTERS = "ABCDE"


@dataclass
class Values:
    """The assets that could be read and, by name, the faults of the rest and the marks of each."""

    frame: pd.DataFrame
    faults: dict[str, ReadError]
    marked_blanks: dict[str, int]
    percent: set[str]
    shown_as_percent: set[str]

    def of_one(self, field: str, name: str) -> "Values":
        """Keep one column, under another name."""
        return Values(
            self.frame.filter([field]).rename(columns={field: name}),
            {name: self.faults[field]} if field in self.faults else {},
            {name: self.marked_blanks[field]},
            {name} if field in self.percent else set(),
            {name} if field in self.shown_as_percent else set(),
        )


def read_values(
    assets: Assets, separator: str | None, options: Options, notes: list[str]
) -> Values:
    """Unwanted assets count as evidence of the decimal mark, unless they contradict the rest."""
    numerals, spread = Numerals(assets.cells), assets.spread
    try:
        point = options.decimal or _decimal_mark(assets, numerals, separator, True)
    except ReadError:
        chosen = [options.wants(name) for name in assets.names]
        if all(chosen) or not any(chosen):
            raise
        point = _decimal_mark(assets, numerals, separator, assets.of_cells(np.array(chosen)))
    if point == ",":
        notes.append("The decimal mark is a comma.")

    values, is_bad = numerals.values(point), ~(numerals.fits(point) | numerals.is_blank)
    codes = _BLANK_FIGURES + (_CRSP_BLANKS if word(assets.field or "") in ("ret", "retx") else [])
    values[np.isin(values, codes)] = np.nan
    if is_bad.any():
        is_bad &= ~as_mask(pc.match_substring_regex(assets.cells, f"^[{_CRSP_LETTERS}]$"))
    table, signed = spread(values, np.nan), spread(numerals.holding("%"), False)
    unsigned = ~signed & (np.abs(table) > 0)
    is_mixed = signed.any(axis=1) & unsigned.any(axis=1)
    is_rarer = np.where((unsigned.sum(axis=1) <= signed.sum(axis=1))[:, None], unsigned, signed)
    problems = {
        "is in a column where only some figures have a percent sign": is_rarer & is_mixed[:, None],
        "is not a finite number": np.isinf(table),
        "is not a number; correct it, or leave the column out with ⟦exclude⟧": spread(
            is_bad, False
        ),
    }
    if is_bad.any():
        fits_other = is_bad & numerals.fits("," if point == "." else ".")
        problems[f"is not a number with ⟦decimal={point}⟧"] = spread(fits_other, False)
    faults = {
        assets.names[asset]: assets.fault(assets.cell_at(asset, found[asset].argmax()), problem)
        for problem, found in problems.items()
        for asset in np.flatnonzero(found.any(axis=1)).tolist()
    }

    def names(flags: Mask) -> set[str]:
        return {assets.names[asset] for asset in np.flatnonzero(flags.any(axis=1))}

    frame = pd.DataFrame(table.T, assets.index, assets.names, copy=False)
    marked = spread(np.isnan(values) & ~numerals.is_empty, False).sum(axis=1)
    return Values(
        frame.drop(columns=list(faults)) if faults else frame,
        faults,
        dict(zip(assets.names, marked.tolist(), strict=True)),
        names(signed),
        names(spread(numerals.holding(SHOWN_AS_PERCENT), False)),
    )


def _decimal_mark(
    assets: Assets, numerals: Numerals, separator: str | None, among: Mask | bool
) -> str:
    """The decimal mark that the cells prove. Cells such as 1,234 prove none."""
    points_are_usual = separator in (",", " ")
    point = numerals.fits(".") & among & ~numerals.is_stored
    if points_are_usual and not numerals.has(",") and (point | numerals.is_blank).all():
        return "."
    comma = numerals.fits(",") & among & ~numerals.is_stored
    proofs = {".": point & ~comma, ",": comma & ~point}
    found = {mark: int(proof.argmax()) for mark, proof in proofs.items() if proof.any()}
    if len(found) > 1:
        point_at, comma_at = (assets.describe(cell) for cell in found.values())
        raise ReadError(
            f"decimal points and commas are mixed: {point_at} but {comma_at}, in column "
            f"{quoted(assets.owner(max(found.values())))}; correct the file"
        )
    if not found:
        doubts = numerals.holding(",") | (not points_are_usual and numerals.holding("."))
        doubts = doubts & point & comma
        if doubts.any():
            # Prices that all have a comma give the same returns under either reading.
            are_prices = numerals.holding(",") & (numerals.values(",") > SURELY_A_PRICE)
            if separator == ";" and are_prices[comma].all():
                return ","
            problem = "may hold a decimal or a thousands mark; pass ⟦decimal=.⟧ or ⟦decimal=,⟧"
            raise assets.fault(int(doubts.argmax()), problem)
    return next(iter(found), ".")
