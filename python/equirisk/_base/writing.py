"""Writes files whole or not at all. An OSError has the caller's path as its `filename`."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?:self|thread-self|\d+)(?:/task/\d+)?)/fd/(\d+)")
# As many as Linux follows.
_MOST_LINKS = 40


def write_whole(texts: dict[str, str]) -> None:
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
            with _naming(path):
                _write_draft(drafts[path], target, data[path])
        for path, target in targets.items():
            with _naming(path):
                if len(data) == 1:
                    drafts[path].replace(target)
                    continue
                old = shutil.copy2(target, beside(target)) if target.exists() else None
                drafts[path].replace(target)
                undo.callback(partial(os.replace, old) if old else os.unlink, target)
        for path in streams:
            with _naming(path):
                _write_through(path, data[path])
        undo.pop_all()


def _write_draft(draft: Path, target: Path, data: bytes) -> None:
    with draft.open("xb") as file:
        if target.exists():
            shutil.copymode(target, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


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


def check_writable(path: str) -> None:
    """Raise an OSError now, rather than after the work."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or path.endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder", path)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only", path)
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, "its folder does not exist", path)
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise OSError(errno.EACCES, "its folder is read-only", path)


@contextmanager
def _naming(path: str) -> Iterator[None]:
    """The name of a draft would mean nothing to the caller."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), path) from error
