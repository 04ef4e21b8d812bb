"""What reaches the terminal: results on standard output, and messages on standard error."""

import errno
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import TextIO

from .._base.warn import each_once
from .exits import CommandError, Exit
from .wording import in_flags

# Controls, surrogates and separators of lines, and the marks that reverse the direction of text.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_UNSAFE_DIRECTIONS = ("LRE", "RLE", "LRO", "RLO", "LRI", "RLI", "FSI", "PDF", "PDI")

# A flag takes a doubtful figure only with its unit, so these are meant as they were written.
_SETTLED = [
    ("percent", name)
    for name in (
        *("lower", "upper", "previous", "max_turnover", "the floor", "the cap"),
        *("cost", "target_volatility", "max_leverage", "risk_free"),
        *("borrow_spread", "short_fee", "drift_band"),
    )
]


class Log:
    """Says each note and warning once, and keeps it for the JSON and the report."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, message: str) -> None:
        self.notes.append(message)
        say(message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            say(f"warning: {message}")


@contextmanager
def open_log() -> Iterator[Log]:
    """Yield a log that also receives Python's warnings."""
    log = Log()

    def receive(message: Warning | str, *_: object, **__: object) -> None:
        log.warn(in_flags(str(message)))

    with warnings.catch_warnings(), each_once(*_SETTLED):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = receive
        yield log


def shows_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def printable(text: str) -> str:
    """Spell out the characters that a terminal would obey rather than show."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_unsafe(char) else char for char in text)


def say(message: str) -> None:
    """Print a message. One that has nowhere to go does not cost the result."""
    with suppress(CommandError), writing_to(sys.stderr):
        print(_encodable(printable(message), sys.stderr), file=sys.stderr)


def show_result(text: str, *, is_data: bool) -> None:
    """Print a result. Data for another program is UTF-8, whatever the terminal's encoding."""
    with writing_to(sys.stdout), _buffered(sys.stdout) as out:
        if is_data and hasattr(out, "buffer") and not out.isatty():
            out.buffer.write(text.encode(errors="backslashreplace"))
        else:
            out.write(_encodable(text, out))


@contextmanager
def writing_to(stream: TextIO | None) -> Iterator[None]:
    """Flush a standard stream at the end. A failure is a BrokenPipeError or a CommandError."""
    if stream is None:
        raise CommandError("cannot write to standard output: it is closed", Exit.UNWRITABLE)
    try:
        try:
            yield
        finally:
            stream.flush()
    except OSError as error:
        # Python flushes again as it exits, and would fail again on what is left in the buffer.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # Windows reports a closed pipe as an invalid argument.
        if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
            raise BrokenPipeError from error
        raise CommandError(
            f"cannot write to standard output: {error.strerror}", Exit.UNWRITABLE
        ) from error


def _buffered(stream: TextIO) -> AbstractContextManager[TextIO]:
    """Under PYTHONUNBUFFERED, a write that a full disk cuts short would raise nothing."""
    if isinstance(getattr(stream, "buffer", None), io.FileIO):
        return open(stream.fileno(), "w", encoding=stream.encoding, closefd=False)
    return nullcontext(stream)


def _is_unsafe(char: str) -> bool:
    return (
        unicodedata.category(char) in _UNSAFE_CATEGORIES
        or unicodedata.bidirectional(char) in _UNSAFE_DIRECTIONS
    )


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
