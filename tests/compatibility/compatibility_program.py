"""A program that uses everything public in release 0.1.0, as cases that each return results.

It avoids the inputs that the release got wrong. Its cases are not to be edited to suit new code.
"""

import compatibility_commands
import compatibility_history
import compatibility_solving
import compatibility_tools
from compatibility_records import plain, sandbox

PARTS = {
    "solving": compatibility_solving,
    "history": compatibility_history,
    "tools": compatibility_tools,
    "commands": compatibility_commands,
}


def cases(part):
    return [name.removeprefix("case_") for name in vars(PARTS[part]) if name.startswith("case_")]


def run(part, case):
    with sandbox():
        return plain(getattr(PARTS[part], f"case_{case}")())
