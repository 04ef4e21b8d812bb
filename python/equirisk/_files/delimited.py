"""Text into cells: the encoding and the separator.

Arrow splits the rows of the usual length, and hands back the others with their numbers.
"""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from .errors import ReadError
from .grid import Grid, Row, as_mask
from .options import Options
from .source import check_shape

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The comma follows the others because it is also a decimal mark and part of some dates.
_SEPARATORS = "\t;|, "
# Enough to see past any title.
_SAMPLE_LINES = 200
_SAMPLE_BYTES = 4096
_LONGEST_LINE = 2**21
_MOST_ODD_ROWS = 200_000
_EXCEL_HINT = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\n', re.IGNORECASE)
# Byte-order marks of joined files, zero-width and direction marks, and the end-of-file of DOS.
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
_NOT_TEXT = "this is not text, Excel or Parquet; if it is text, set ⟦encoding⟧"


def read_delimited(data: bytes, options: Options, notes: list[str], of_words: bool = False) -> Grid:
    """Decode the text and split it. A table `of_words` need hold no figures."""
    if options.encoding or not data.isascii() or b"\0" in data:
        data = _decode(data, options.encoding, notes).encode(errors="replace")
    for invisible in _INVISIBLE[-1 if data.isascii() else 0 :]:
        data = data.replace(invisible.encode(), b"")
    if any(control in data for control in (b"\0", b"\1", b"\2")):
        raise ReadError(_NOT_TEXT)
    if re.match(rb'\s*(<[!?h]|\{["\r\n]|\[[{\r\n])', data):
        raise ReadError("this is HTML, XML or JSON, not a table; save it as CSV or .xlsx")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    separator = options.separator
    if hint := _EXCEL_HINT.match(data):
        separator, data = separator or hint[1].decode(), data[hint.end() - 1 :]
    check_shape(data.count(b"\n"), 0, 0)
    filled = itertools.islice(re.finditer(rb"[^\n]+", data), _SAMPLE_LINES)
    sample = [re.sub(r'"[^"]*"', "q", m[0][:_LONGEST_LINE].decode(errors="ignore")) for m in filled]
    separator = separator or _find_separator([line.strip(" ") for line in sample], of_words)
    mark = separator.encode()
    if not separator.isascii():
        data, mark = data.replace(mark, b"\x1f"), b"\x1f"
    if separator == " ":
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        data = data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
    elif b' "' in data:
        data = re.sub(b"(" + re.escape(mark) + b'|^) +"', rb'\1"', data, flags=re.MULTILINE)
    widths = Counter(len(line.split(None if separator == " " else separator)) for line in sample)
    width = max(widths, key=lambda width: widths[width] * width, default=1) or 1
    check_shape(0, width, max(data.count(mark), width * data.count(b"\n") // 2))
    return _split(data, mark.decode(), width, separator)


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        failure = error
    if encoding is None:
        if b"\0" in data:
            raise ReadError(_NOT_TEXT)
        try:
            text = data.decode("cp1252")
        except UnicodeError:
            pass
        else:
            notes.append("Not UTF-8, so read as Windows-1252; set the encoding if names look odd.")
            return text
    line = data.count(b"\n", 0, getattr(failure, "start", 0)) + 1
    raise ReadError(f"line {line} is not {encoding or 'UTF-8'} text; set ⟦encoding⟧")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 every digit has a zero byte, on the side that tells the byte order.
    head = data[:_SAMPLE_BYTES]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None


def _find_separator(sample: list[str], of_words: bool) -> str:
    """The first separator that splits at least half of the lines that hold data."""
    figures = re.compile(r"""\d[\s"'%),;|]{0,9}(bps?)?$|\d"?[\t;|,]|\d[.,]\d""")
    lines = [line for line in sample if (of_words or figures.search(line)) and line[:1] not in "#"]
    if _is_one_column(lines, next(filter(None, sample), "")):
        return ";"
    votes = Counter(mark for line in lines for mark in _SEPARATORS if mark in line)
    return next((mark for mark in _SEPARATORS if 0 < 2 * votes[mark] >= len(lines)), ",")


def _is_one_column(lines: list[str], first: str) -> bool:
    """Whether lines such as 0,01 are single figures, by a lone heading or a leading zero."""
    if not lines or not all(re.fullmatch(r"[-+]?\d+(,\d+)?%?", line) for line in lines):
        return False
    return "," not in first or any(re.search(r",0\d|^-?0,", line) for line in lines)


def _split(data: bytes, mark: str, width: int, separator: str) -> Grid:
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number] = row.text
        return "skip" if len(odd) <= _MOST_ODD_ROWS else "error"

    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data or b"\n"),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(data) + 2, column_names=names),
            arrow_csv.ParseOptions(
                delimiter=mark,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        raise ReadError(
            f"too many rows, such as line {max(odd, default=1)}, do not have the {width} cells of "
            "the first ones; correct them, or set ⟦separator⟧"
        ) from None
    columns = [
        cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks() for cells in table
    ]
    is_even = np.ones(len(table) + len(odd), bool)
    is_even[np.array(list(odd), int) - 1] = False

    # A wrapped cell moves the lines of the rows below it.
    lines, records = np.arange(1, len(is_even) + 1), np.flatnonzero(is_even)
    wrapped = [(number - 1, text) for number, text in odd.items() if "\n" in text]
    if data.count(b"\n") + (not data.endswith(b"\n")) > len(is_even):
        for cells in columns:
            held = np.flatnonzero(as_mask(pc.match_substring(cells, "\n")))
            wrapped += zip(records[held].tolist(), cells.take(held).to_pylist(), strict=True)
    breaks = np.zeros_like(lines)
    for record, text in wrapped:
        breaks[record] += text.count("\n")
    lines += breaks.cumsum() - breaks

    rows = [Row(int(lines[at - 1]), _fields(text, mark, lines[at - 1])) for at, text in odd.items()]
    suspects = [(int(lines[record]), text) for record, text in wrapped if is_even[record]]
    suspects += [(row.line, cell) for row in rows for cell in row.cells if "\n" in cell]
    # A name may be wrapped, but a cell that swallows rows has lost its closing quote.
    for line, cell in sorted(suspects):
        if mark in cell.partition("\n")[2] and re.search(r"\n[^\w\n]*\d", cell):
            raise _open_quote(line, "a cell runs over several rows")
    if not data.isascii() or any(space in data for space in {b" ", b"\t", b'"'} - {mark.encode()}):
        columns = [pc.utf8_trim_whitespace(cells) for cells in columns]
    return Grid(columns, lines[is_even], rows, separator)


def _fields(text: str, mark: str, line: int) -> list[str]:
    try:
        fields = next(csv.reader(io.StringIO(text), delimiter=mark), [])
    except csv.Error as error:
        raise _open_quote(line, str(error)) from None
    check_shape(0, len(fields), 0)
    return list(map(str.strip, fields))


def _open_quote(line: int, problem: str) -> ReadError:
    return ReadError(f"line {line}: {problem}; is a quotation mark left open?")
