"""Finds the formulas of a sheet that were never calculated.

A program that writes formulas but cannot calculate stores nothing for them, or a zero. The
libraries that read workbooks pass that on as the value.
"""

import io
import re
import struct
import zipfile

from .._base.extras import require

# The name of each such cell, by its row and column from 1.
Uncalculated = dict[tuple[int, int], str]

_XLSX_FORMULA = re.compile(
    rb"<(?:\w+:)?c( [^>]*)>\s*"
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)\s*"
    rb"(<(?:\w+:)?v\b[^>]*>([^<]*))?"
)
_XLS_FORMULA, _XLS_END = 0x06, 0x0A
_XLS_PLACEHOLDERS = {bytes(8), b"\3\0\0\0\0\0\xff\xff"}  # zero, and empty text


def in_xlsx(data: bytes, part: str) -> Uncalculated:
    cells = require("openpyxl.utils.cell", "cli")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheet, names = archive.read(part), archive.namelist()
        book = b"".join(archive.read(name) for name in names if name.endswith("/workbook.xml"))
    awaits_excel = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
    found = {}
    for attributes, element, value in _XLSX_FORMULA.findall(sheet):
        is_empty_text = element and b't="str"' in attributes and not awaits_excel
        if (awaits_excel and value == b"0") or not (value.strip() or is_empty_text):
            name = match[1].decode() if (match := re.search(rb' r="(\w+)"', attributes)) else "A1"
            found[cells.coordinate_to_tuple(name)] = name
    return found


def in_xls(stream: bytes, position: int) -> Uncalculated:
    """The format has no mark for this, so it counts only if no formula of the sheet has a value."""
    letters = require("xlrd", "cli").cellname
    found, kind = {}, None
    while kind != _XLS_END:
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _XLS_FORMULA:
            row, column, _, value = struct.unpack_from("<HHH8s", stream, position + 4)
            if value not in _XLS_PLACEHOLDERS:
                return {}
            found[row + 1, column + 1] = letters(row, column)
        position += 4 + size
    return found
