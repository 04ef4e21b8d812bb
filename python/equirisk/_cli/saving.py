"""Output files: checked before the work starts, and written whole or not at all."""

import os
import re
import secrets
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from .exits import CommandError, Exit
from .flag_values import AssetFile, RateFile, TableFile

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?:self|thread-self|\d+)(?:/task/\d+)?)/fd/(\d+)")
# As many as Linux follows.
_MOST_LINKS = 40


def check_destinations(args: Namespace) -> None:
    """Refuse an output that cannot be written, or that would replace an input or the other."""
    named = {"--output": args.output, "--report": args.report}
    outputs = {flag: path for flag, path in named.items() if path is not None}
    for flag, path in outputs.items():
        if path in ("", "-"):
            raise CommandError(f"{flag} needs the name of a file, got {path!r}")
        for source in _inputs(args):
            if _is_standard_input(path) if source == "-" else _is_same(path, source):
                raise CommandError(f"{flag} {path} would replace the input {source}")
        with _explained(path):
            _check_writable(path)
    if len(outputs) == 2 and _is_same(*outputs.values()):
        raise CommandError(f"--output and --report both name {args.report}")


def save(texts: dict[str, str]) -> None:
    """Write every text, or leave every file as it was.

    Each is drafted beside its path first. Windows can still refuse to replace a file that another
    program has open, and then those already replaced are put back.
    """
    data = {path: text.encode(errors="backslashreplace") for path, text in texts.items()}
    streams = [path for path in data if _is_stream(path)]
    targets = {path: Path(os.path.realpath(path)) for path in data if path not in streams}
    with ExitStack() as cleanup, ExitStack() as undo:

        def beside(target: Path) -> Path:
            spare = target.with_name(f".equirisk-{secrets.token_hex(8)}.tmp")
            cleanup.callback(spare.unlink, missing_ok=True)
            return spare

        drafts = {path: beside(target) for path, target in targets.items()}
        for path, target in targets.items():
            with _explained(path):
                _write_draft(drafts[path], target, data[path])
        for path, target in targets.items():
            with _explained(path):
                if len(data) == 1:
                    drafts[path].replace(target)
                    continue
                old = shutil.copy2(target, beside(target)) if target.exists() else None
                drafts[path].replace(target)
                undo.callback(partial(os.replace, old) if old else os.unlink, target)
        for path in streams:
            with _explained(path):
                _write_through(path, data[path])
        undo.pop_all()


def _write_draft(draft: Path, target: Path, data: bytes) -> None:
    with draft.open("xb") as file:
        if target.exists():
            shutil.copymode(target, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _inputs(args: Namespace) -> Iterator[str]:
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
    with suppress(OSError):
        return os.path.isfile(path) and os.path.samestat(
            os.stat(path), os.fstat(sys.stdin.fileno())
        )
    return False


def _is_stream(path: str) -> bool:
    """A device, a named pipe or an open descriptor must be written to, not replaced."""
    return os.path.exists(path) and (not os.path.isfile(path) or _descriptor(path) is not None)


def _descriptor(path: str) -> tuple[str, int] | None:
    """Find the open file that a path such as /dev/stdout leads to: its folder, and its number."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        if match := _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(path))):
            return folder, int(match[1])
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _write_through(path: str, data: bytes) -> None:
    """One of our own descriptors keeps its place in the file, where opening it again would not."""
    found = _descriptor(path)
    is_ours = found is not None and found[0] == os.path.realpath("/dev/fd")
    with open(os.dup(found[1]), "wb") if found and is_ours else open(path, "ab") as stream:
        stream.write(data)


def _check_writable(path: str) -> None:
    target = Path(os.path.realpath(path))
    if target.is_dir() or path.endswith(("/", os.sep)):
        raise OSError("it is a folder")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError("it is read-only")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise OSError("its folder does not exist")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise OSError("its folder is read-only")


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CommandError(
            f"cannot write {path}: {error.strerror or error}", Exit.UNWRITABLE
        ) from error
