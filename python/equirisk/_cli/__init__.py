"""The command line. Only a command that reads files loads pandas."""

from ._main import main

__all__ = ["main"]
