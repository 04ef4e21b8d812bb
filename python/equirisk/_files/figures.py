"""Numbers as people spell them: decimal and thousands marks, signs, and marks for a blank.

pandas must be told the marks, and then checks nothing: with a comma for thousands, `read_csv`
takes 1,5 for 15. Here a grammar for each mark proves which is meant. The patterns are written for
both engines: Python's reads one cell, and Arrow's a whole table.
"""

import re
from contextlib import suppress
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import Floats, Mask
from .grid import PREFIXES, Cells, as_mask, as_texts

_BLANK = (
    r"(?i)^(?:|[.?]|[-–—]{1,3}|\.\.\.?|n[./]?[ad]\.?|<na>|-?nan|nat|null|none|nil|missing|\\n"
    r"|#n/?a\b.*|#(?:nv|n/d|value!|wert!|div/0!|ref!|num!|null!|name\?))$"
)
_SPACES = " \u00a0\u2009\u202f"
_CURRENCY = (
    r"[A-Z]{0,2}[$€£¥₹₩₽₺円]|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|CZK|HKD|CNY|kr\.?|zł|Kč"
)
# What undresses a figure, in order, each beside the characters without which it finds nothing.
_UNDRESSING = (
    ("'=\"%$€£¥₹₩₽₺円UGCJKPkz", f'^\'|^="|"$|{_CURRENCY}|^%|%$', ""),
    (")", r"%\)$", ")"),
    ("−–", "[−–]", "-"),
    (_SPACES, f"^[{_SPACES}]+|[{_SPACES}]+$", ""),
    ("(", r"^\((.*?) *\)$", r"-\1"),
    (" ", "^- +", "-"),
)
_MINUS_LAST = ("^(.+)-$", r"-\1")
_GROUPING = f"{_SPACES}'’"
_OTHER = {".": ",", ",": "."}


def _grammar(point: str) -> str:
    groups = "|".join(f"(?:[{marks}][0-9]{{3}})+" for marks in (_OTHER[point], _GROUPING))
    # Groups of two digits are Indian: 1,23,456.
    indian = "|[1-9][0-9]?(?:,[0-9][0-9])+,[0-9]{3}" if point == "." else ""
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{groups}){indian})"
    return f"^[-+]?(?:{whole}(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


_GRAMMARS = {point: re.compile(_grammar(point)) for point in ".,"}
_is_blank = re.compile(_BLANK).match
_STEPS = [(re.compile(old), new) for *_, old, new in (*_UNDRESSING, _MINUS_LAST)]


def is_blank(cell: str) -> bool:
    """Whether the cell is empty or a mark for a missing value."""
    return _is_blank(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return cell.startswith(PREFIXES) or bool(_GRAMMARS["."].match(cell) or decimal_marks(cell))


def decimal_marks(cell: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    cell = undressed(cell)
    return [point for point, grammar in _GRAMMARS.items() if grammar.match(cell)]


def undressed(cell: str) -> str:
    """The text without its currency or percent sign, and with any minus plain and in front."""
    for pattern, new in _STEPS:
        cell = pattern.sub(new, cell)
    return cell


class Numerals:
    """Many cells at once. Those that a program wrote are converted without a look at any."""

    def __init__(self, cells: Cells) -> None:
        # Given a slice, the `if_else` of pyarrow 14 garbles its last cells.
        self.cells = cells = pa.concat_arrays([cells]) if cells.offset else cells
        self.is_stored = self._holding(PREFIXES, f"^[{''.join(PREFIXES)}]")
        self.is_empty = as_mask(pc.equal(cells, ""))
        self._bare = pc.if_else(
            self.is_empty, None, as_texts(cells) if self.has(PREFIXES) else cells
        )
        self._plain: Floats | None = None
        self._fits: dict[str, Mask] = {}
        self.is_blank = self.is_empty
        if not self._try_plainly():
            self.is_blank = as_mask(pc.match_substring_regex(cells, _BLANK))
            self._bare = pc.if_else(self.is_blank, None, self._bare)
            self._undress()
            self._try_plainly()

    @cached_property
    def _bytes(self) -> bytes:
        """The bytes that occur, digits apart. A slice may bring some of its neighbours'."""
        text = memoryview(self.cells.buffers()[2] or b"").tobytes().translate(None, b"0123456789")
        return bytes(np.flatnonzero(np.bincount(np.frombuffer(text, np.uint8))).tolist())

    def has(self, characters: str | tuple[str, ...]) -> bool:
        """Whether any of the characters may occur."""
        return any(all(byte in self._bytes for byte in each.encode()) for each in characters)

    def _holding(self, characters: str | tuple[str, ...], pattern: str) -> Mask:
        if self.has(characters):
            return as_mask(pc.match_substring_regex(self.cells, pattern))
        return np.zeros(len(self.cells), bool)

    def holding(self, character: str) -> Mask:
        return self._holding(character, f"[{character}]")

    def fits(self, point: str) -> Mask:
        """Which cells are numbers with this decimal mark."""
        if point == "." and self._plain is not None:
            return ~self.is_blank
        if point not in self._fits:
            matches = pc.match_substring_regex(self._bare, _GRAMMARS[point].pattern)
            self._fits[point] = as_mask(matches) | self.is_stored
        return self._fits[point]

    def values(self, point: str) -> Floats:
        """The numbers as written, and NaN for every other cell."""
        if point == "." and self._plain is not None:
            return self._plain
        text = pc.if_else(self.fits(point), self._bare, None)
        for mark in filter(self.has, _OTHER[point] + _GROUPING):
            text = pc.replace_substring(text, mark, "")
        text = pc.replace_substring(text, ",", ".") if point == "," else text
        if self.has(PREFIXES):
            text = pc.if_else(self.is_stored, self._bare, text)
        return np.array(text.cast(pa.float64()), float)

    def _undress(self) -> None:
        for characters, old, new in _UNDRESSING:
            if self.has(characters):
                self._bare = pc.replace_substring_regex(self._bare, old, new)
        if pc.any(pc.ends_with(self._bare, "-")).as_py():
            self._bare = pc.replace_substring_regex(self._bare, *_MINUS_LAST)

    def _try_plainly(self) -> bool:
        # Arrow words an error for each cell that fails, so the first few are tried alone.
        with suppress(pa.ArrowInvalid):
            for cells in (self._bare[:1000], self._bare):
                values = np.array(cells.cast(pa.float64()), float)
            # It also takes "inf" and "nan(1)" for numbers.
            if (np.isfinite(values) | self.is_blank).all():
                self._plain = values
        return self._plain is not None
