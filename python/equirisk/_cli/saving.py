"""Output files: checked before the work starts, and written whole or not at all."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .._base.writing import check_writable, write_whole
from .exits import CommandError, Exit
from .flag_values import AssetFile, RateFile, TableFile


def check_destinations(args: Namespace) -> None:
    """Refuse an output that cannot be written, or that would replace an input or the other."""
    named = {"--output": args.output, "--report": args.report}
    outputs = {flag: path for flag, path in named.items() if path is not None}
    for flag, path in outputs.items():
        if path in ("", "-"):
            raise CommandError(f"{flag} needs the name of a file, got {path!r}")
        for source in input_paths(args):
            if _is_standard_input(path) if source == "-" else _is_same(path, source):
                raise CommandError(f"{flag} {path} would replace the input {source}")
        with _explained(path):
            check_writable(path)
    if len(outputs) == 2 and _is_same(*outputs.values()):
        raise CommandError(f"--output and --report both name {args.report}")


def save(texts: dict[str, str]) -> None:
    with _explained():
        write_whole(texts)


def input_paths(args: Namespace) -> Iterator[str]:
    yield from getattr(args, "files", ())
    for value in vars(args).values():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, (AssetFile, RateFile, TableFile)):
                yield item.path


def _is_same(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


def _is_standard_input(path: str) -> bool:
    if sys.stdin is not None and os.path.isfile(path):
        with suppress(OSError):
            return os.path.samestat(os.stat(path), os.fstat(sys.stdin.fileno()))
    return False


@contextmanager
def _explained(path: str | None = None) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(
            f"cannot write {path or error.filename}: {error.strerror or error}", Exit.UNWRITABLE
        ) from error
