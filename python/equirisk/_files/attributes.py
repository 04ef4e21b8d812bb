"""Files with a line for each asset that gives its class, or its loadings on some factors.

Such a file often serves many portfolios, so the lines of other assets are passed over.
"""

from collections.abc import Mapping
from typing import NamedTuple

from . import vocabulary
from .cells import read_grid
from .errors import ReadError, listed, quoted
from .figures import is_blank
from .grid import Row, as_name, as_text
from .options import Options
from .pairs import is_figure, plain_figures, small_rows
from .vocabulary import word

# North America, though a figure that is spelled so is missing.
_REGION = "NA"


class Classes(NamedTuple):
    """The class of each asset in the file's order, those of other lines, and the heading."""

    of_asset: dict[str, str]
    others: set[str]
    column: str


class _Lines(NamedTuple):
    """The row of each asset, the rows above the first, and the column of the names."""

    of_asset: dict[str, Row]
    above: list[Row]
    names: int

    def filled_columns(self, heading: Row) -> list[int]:
        """Row numbers to the left of the names are none."""
        found = []
        for at in range(max(row.filled_width() for row in self.of_asset.values())):
            cells = [as_text(row.at(at)) for row in self.of_asset.values()]
            is_index = word(heading.at(at)) in vocabulary.COUNTERS and "".join(cells).isdecimal()
            if at != self.names and any(cells) and not (at < self.names and is_index):
                found.append(at)
        return found


def read_classes(path: str, assets: Mapping[str, str], column: str | None) -> Classes:
    """`assets` maps each spelling to its asset. `column` is the heading of the classes."""
    rows = small_rows(read_grid(path, Options(), [], of_words=True))
    lines = _find(rows, assets)
    heading, at = _class_column(lines, column)
    classes = {asset: as_name(row.at(at)) for asset, row in lines.of_asset.items()}
    spelled: dict[str, str] = {}
    for asset, name in classes.items():
        line = lines.of_asset[asset].line
        if is_blank(name) and name != _REGION:
            raise ReadError(f"line {line} gives no class for {quoted(asset)}")
        if (first := spelled.setdefault(name.casefold(), name)) != name:
            raise ReadError(f"line {line}: {quoted(name)} is spelled {quoted(first)} above")
    named = {as_name(row.at(at)) for row in rows if row.line > heading.line}
    return Classes(classes, named - set(classes.values()), as_name(heading.at(at)))


def read_loadings(path: str, assets: Mapping[str, str]) -> dict[str, list[tuple[str, str]]]:
    """For each factor, each asset and its figure. The assets may also run across."""
    grid = read_grid(path, Options(), [])
    rows = small_rows(grid)
    across = max(range(len(rows)), key=lambda at: _count(rows[at].cells, assets), default=0)
    if rows and _count(rows[across].cells, assets) > max(_counts_down(rows, assets)):
        rows = _turned(rows[across:])
    lines = _find(rows, assets)
    factors = _factor_columns(lines)
    cells = [(asset, row, at) for at in factors for asset, row in lines.of_asset.items()]
    for asset, row, at in cells:
        if not is_figure(row.at(at)):
            found = quoted(as_text(row.at(at))) if row.at(at) else "a blank"
            raise ReadError(
                f"expected the loading of {quoted(asset)} on {quoted(factors[at])}, got {found}"
            )
    figures = plain_figures([Row(row.line, [row.at(at)]) for _, row, at in cells], grid.separator)
    loadings: dict[str, list[tuple[str, str]]] = {name: [] for name in factors.values()}
    for (asset, _, at), figure in zip(cells, figures, strict=True):
        loadings[factors[at]].append((asset, figure))
    return loadings


def _count(cells: list[str], assets: Mapping[str, str]) -> int:
    return len(assets.keys() & map(as_name, cells))


def _counts_down(rows: list[Row], assets: Mapping[str, str]) -> list[int]:
    width = max((len(row.cells) for row in rows), default=1)
    return [_count([row.at(at) for row in rows], assets) for at in range(width)]


def _turned(rows: list[Row]) -> list[Row]:
    """The cell in the corner then heads the names, whatever it said of the factors."""
    width = max(len(row.cells) for row in rows)
    turned = [Row(rows[0].line, [row.at(at) for row in rows]) for at in range(width)]
    turned[0].cells[0] = ""
    return turned


def _find(rows: list[Row], assets: Mapping[str, str]) -> _Lines:
    counts = _counts_down(rows, assets)
    names = counts.index(max(counts))
    of_asset: dict[str, Row] = {}
    for row in rows:
        asset = assets.get(as_name(row.at(names)))
        if asset is not None and (first := of_asset.setdefault(asset, row)) is not row:
            place = f", on lines {first.line} and {row.line}" * (first.line != row.line)
            raise ReadError(f"{quoted(asset)} is named twice{place}")
    if lacking := [asset for asset in dict.fromkeys(assets.values()) if asset not in of_asset]:
        raise ReadError(
            f"it has no line for {listed(lacking)}. Give each asset one, or leave it out of the "
            "input."
        )
    return _Lines(of_asset, rows[: rows.index(next(iter(of_asset.values())))], names)


def _class_column(lines: _Lines, column: str | None) -> tuple[Row, int]:
    def is_wanted(cell: str) -> bool:
        return word(cell) in vocabulary.CLASSES if column is None else as_name(cell) == column

    heading = Row(0, [])
    for row in lines.above:
        if row.at(0).startswith("#") or row.filled_width() == 1:
            continue  # a comment or a title
        wanted = [at for at, cell in enumerate(row.cells) if is_wanted(cell) and at != lines.names]
        if len(wanted) == 1:
            return row, wanted[0]
        heading = heading if heading.cells else row
    if column is not None:
        raise ReadError(f"no column beside the names is headed {quoted(column)}")
    filled = lines.filled_columns(heading)
    if len(filled) != 1:
        raise ReadError(
            "several columns could hold the classes. Head one Class, or name it as in FILE:COLUMN."
            if filled
            else "it must have a column of classes beside the names"
        )
    return Row(0, []), filled[0]


def _factor_columns(lines: _Lines) -> dict[int, str]:
    def is_heading(row: Row) -> bool:
        """Factors may be numbered, as pandas does with columns that have no names."""
        if word(row.at(lines.names)) in ("", *vocabulary.SYMBOLS):
            return True
        beside = row.cells[lines.names + 1 :]
        return not any(map(is_figure, beside)) and not all(map(is_blank, beside))

    heading = next(filter(is_heading, reversed(lines.above)), Row(0, []))
    factors: dict[int, str] = {}
    for at in lines.filled_columns(heading):
        rows = list(lines.of_asset.values())
        row = next((row for row in rows if is_figure(row.at(at))), rows[0])
        if not is_figure(row.at(at)) and not all(is_blank(each.at(at)) for each in rows):
            continue  # a column of words
        if not (name := as_name(heading.at(at))):
            raise ReadError(
                f"line {row.line}: {quoted(as_text(row.at(at)))} has no factor's name above it"
            )
        if name in factors.values():
            raise ReadError(f"the factor {quoted(name)} is named twice")
        factors[at] = name
    if not factors:
        raise ReadError("it must have a column of loadings for each factor")
    return factors
