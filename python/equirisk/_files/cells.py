"""From a path to cells, whatever the format."""

from . import source
from .binary import read_binary
from .delimited import read_delimited
from .grid import Grid
from .options import Options


def read_grid(path: str, options: Options, notes: list[str], *, of_words: bool = False) -> Grid:
    data = source.load(path)
    grid = read_binary(data, options.sheet, notes)
    if grid is None:
        grid = read_delimited(data, options, notes, of_words)
    for name in ("sheet",) if grid.separator else ("separator", "encoding"):
        if getattr(options, name) is not None:
            notes.append(f"The {name} that was given does not apply to this kind of file.")
    return grid
