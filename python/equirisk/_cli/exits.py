"""The ways in which a command can end."""

from enum import IntEnum


class Exit(IntEnum):
    """The exit codes. The last two are those that a shell gives to SIGINT and SIGPIPE."""

    OK = 0
    UNSOLVED = 1
    WRONG_CALL = 2
    BAD_INPUT = 3
    UNWRITABLE = 4
    INTERRUPTED = 130
    CLOSED_PIPE = 141


class CommandError(Exception):
    """Ends a command with a message that is already in the command line's own words."""

    def __init__(self, message: str, code: Exit = Exit.WRONG_CALL) -> None:
        super().__init__(message)
        self.code = code
