"""Advice that can be pasted into the user's shell."""

import os
import re
import shlex
import sys


def flag_with(flag: str, value: str) -> str:
    """Spell a flag and its value so that the shell, and then argparse, pass the value on whole."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{_quoted(value)}"


def _quoted(text: str) -> str:
    # Git Bash sets SHELL, and cmd.exe sets PROMPT. PowerShell sets neither.
    if sys.platform != "win32" or "SHELL" in os.environ:
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:+-]+", text):
        return text
    if "PROMPT" not in os.environ and re.search("[$`]", text):
        return "'" + text.replace("'", "''") + "'"
    # cmd.exe expands %NAME% even within quotes, and reads a caret only outside them.
    is_variable = "PROMPT" in os.environ and re.search(r"%\S+%", text)
    return "^%".join(map(_in_double_quotes, text.split("%") if is_variable else [text]))


def _in_double_quotes(text: str) -> str:
    # A backslash is special only before a quote.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'
