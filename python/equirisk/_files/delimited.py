"""Text into cells: the encoding and the separator.

The csv module splits the lines, because pandas pads short rows and forgets line numbers.
"""

import codecs
import csv
import io
import itertools
import re
from collections import Counter

from .errors import ReadError
from .grid import Cell, Grid, Row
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
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# Byte-order marks of joined files, zero-width and direction marks, and the end-of-file of DOS.
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_NOT_TEXT = "this is not text, Excel or Parquet; if it is text, set ⟦encoding⟧"


def read_delimited(data: bytes, options: Options, notes: list[str]) -> Grid:
    """Decode the text and split it."""
    text = _INVISIBLE.sub("", _decode(data, options.encoding, notes))
    if "\0" in text:
        raise ReadError(_NOT_TEXT)
    if text.lstrip()[:2] in ("<!", "<?", "<h", '{"', "[{", "{\n", "[\n"):
        raise ReadError("this is HTML, XML or JSON, not a table; save it as CSV or .xlsx")
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    separator = options.separator
    if hint := _EXCEL_HINT.match(text):
        separator, text = separator or hint[1], text[hint.end() - 1 :]
    check_shape(text.count("\n"), 0, 0)
    separator = separator or _find_separator(text)
    if separator == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    check_shape(0, 0, text.count(separator))
    return Grid(_split(text, separator), separator)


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


def _find_separator(text: str) -> str:
    """The first separator that splits at least half of the lines that hold figures."""
    filled = (match[0] for match in re.finditer(r"[^\n]+", text))
    lines = [
        re.sub(r'"[^"]*"', "q", line).strip(" ")
        for line in itertools.islice(filled, _SAMPLE_LINES)
        if re.search(r"""\d[\s"'%),;|]*$|\d"?[\t;|,]|\d[.,]\d""", line) and line[0] != "#"
    ]
    if _is_one_column(lines, text.lstrip().partition("\n")[0]):
        return ";"
    votes = Counter(mark for line in lines for mark in _SEPARATORS if mark in line)
    return next((mark for mark in _SEPARATORS if 0 < 2 * votes[mark] >= len(lines)), ",")


def _is_one_column(lines: list[str], first: str) -> bool:
    """Whether lines such as 0,01 are single figures, by a lone heading or a leading zero."""
    if not lines or not all(re.fullmatch(r"[-+]?\d+(,\d+)?%?", line) for line in lines):
        return False
    return "," not in first or any(re.search(r",0\d|^-?0,", line) for line in lines)


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for fields in reader:
            check_shape(0, len(fields), 0)
            cells: list[Cell] = list(map(str.strip, fields))
            if any(cells):
                rows.append(Row(line, cells))
            # A name may be wrapped, but a cell that swallows rows has lost its closing quote.
            if reader.line_num > line and any(
                separator in field.partition("\n")[2] and re.search(r"\n\W*\d", field)
                for field in fields
            ):
                raise csv.Error("a cell runs over several rows")
            line = reader.line_num + 1
    except csv.Error as error:
        raise ReadError(f"line {line}: {error}; is a quotation mark left open?") from None
    return rows
