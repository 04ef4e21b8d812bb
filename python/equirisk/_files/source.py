"""The bytes of a file or of standard input, unpacked, within the size limits."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from .errors import ReadError, listed

# Forty years of daily prices for 3,000 assets are 30 million cells and some 250 MiB of text.
MAX_BYTES = 512 * 2**20
MAX_CELLS = 50_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 50_000
# A zip of a gzip is met with; deeper nesting is an archive that holds itself.
_MAX_NESTING = 3
_CHUNK_BYTES = 2**22

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|dat|xls[xm]?|parquet|pq|gz|zip|bz2|xz))+$", re.IGNORECASE)
# zipfile raises RuntimeError for a password and NotImplementedError for an unknown method.
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


def title(path: str) -> str:
    """What messages call the file."""
    return "standard input" if path == "-" else path


def stem(path: str) -> str:
    """The name of an asset that has a file to itself."""
    return "stdin" if path == "-" else _SUFFIXES.sub("", Path(path).name)


def check_shape(rows: int, columns: int, cells: int) -> None:
    """Refuse a table past the limits."""
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise ReadError(f"the table is larger than the limit of {limit:,} {noun}")


def load(path: str) -> bytes:
    """The content of the file. A workbook, though a zip archive, stays packed."""
    try:
        if path == "-":
            if sys.stdin is None:
                raise ReadError("cannot be read: it is closed")
            data = _read(sys.stdin.buffer)
        else:
            check_size(Path(path).stat().st_size)
            with open(path, "rb") as file:
                data = _read(file)
    except OSError as error:
        raise ReadError(f"cannot be read: {error.strerror or error}") from error
    for _ in range(_MAX_NESTING):
        try:
            inner = _unpack(data)
        except _DAMAGE as error:
            raise ReadError(f"the archive is cut short, damaged or locked ({error})") from error
        if inner is None:
            return data
        data = inner
    raise ReadError("archives are nested too deeply; unpack the file first")


def check_size(size: int) -> None:
    """Refuse content past the limit."""
    if size > MAX_BYTES:
        raise ReadError(f"larger than the limit of {MAX_BYTES / 2**20:g} MiB, once unpacked")


def _read(stream: Any) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        check_size(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()


def _unpack(data: bytes) -> bytes | None:
    for magic, opener in _STREAMS.items():
        if data.startswith(magic):
            with opener(io.BytesIO(data)) as stream:
                return _read(stream)
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never yields more than a member declares, so the declared sizes can be trusted.
        check_size(sum(member.file_size for member in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return None
        if "mimetype" in names and "content.xml" in names:
            raise ReadError("OpenDocument files are not read; save it as .xlsx or CSV")
        names = [name for name in names if not _is_clutter(name)]
        if len(names) != 1:
            raise ReadError(f"the archive must hold one file, but holds {listed(names) or 'none'}")
        with archive.open(names[0]) as stream:
            return _read(stream)


def _is_clutter(name: str) -> bool:
    """Folders, and the hidden files that macOS adds."""
    return name.endswith("/") or PurePosixPath(name).name.startswith(".")
