"""The reader's error, worded for Python or for the command line."""

import re
from collections.abc import Iterable

from .._base.shell import flag_with

# A message marks an option as ⟦name⟧ or ⟦name=value⟧, to be spelled as the reader of it types it.
_OPTION = re.compile(r"⟦(\w+)(?:=([^⟧]*))?⟧")
_LIST_OPTIONS = ("columns", "exclude")
# More names or characters than this make a message hard to read.
_NAMES_SHOWN = 8
_CHARACTERS_SHOWN = 60


class ReadError(ValueError):
    """A file cannot be read, or could be read in more than one way."""

    def __init__(self, template: str) -> None:
        super().__init__(_OPTION.sub(_as_keyword, template))
        self.template = template

    def for_command_line(self) -> str:
        """The message, with each option spelled as its flag."""
        return _OPTION.sub(_as_flag, self.template)


def _as_keyword(match: re.Match[str]) -> str:
    name, value = match.groups()
    if value is None:
        return f"{name}="
    return f"{name}={[value] if name in _LIST_OPTIONS else value!r}"


def _as_flag(match: re.Match[str]) -> str:
    name, value = match.groups()
    flag = "--" + name.replace("_", "-")
    if value is None:
        return flag
    if name in _LIST_OPTIONS and ("," in value or value.startswith('"')):
        value = '"' + value.replace('"', '""') + '"'
    return flag_with(flag, value)


def quoted(text: object) -> str:
    """A cell as a message shows it: short, and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "...")


def listed(names: Iterable[object]) -> str:
    """The first few names, and a count of the rest."""
    names = list(names)
    shown = ", ".join(quoted(name) for name in names[:_NAMES_SHOWN])
    return shown + (f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else "")


def counted(count: int, noun: str) -> str:
    """A count and its noun, as in "1 row" and "2,500 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
