"""Runs one command, and turns whatever stops it into a message and an exit code."""

import importlib
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext

from .._base import extras
from .._portfolios.solution import SolveError
from . import demo, saving, terminal
from .exits import CommandError, Exit
from .formats import Outcome, choose_format, render
from .parser import parse
from .wording import in_flags


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, by default the one on the command line."""
    try:
        return _run_or_explain(sys.argv[1:] if argv is None else argv).value
    except KeyboardInterrupt:
        return Exit.INTERRUPTED.value
    except BrokenPipeError:
        return Exit.CLOSED_PIPE.value


def _run_or_explain(argv: Sequence[str]) -> Exit:
    try:
        # The parser may print the help. Otherwise a command with --output needs no such stream.
        with terminal.writing_to(sys.stdout) if sys.stdout else nullcontext():
            args = parse(argv)
        _run(args)
    except CommandError as error:
        message, code = str(error), error.code
    except SolveError as error:
        message, code = in_flags(str(error)), Exit.UNSOLVED
    except (ValueError, TypeError) as error:
        message, code = in_flags(str(error)), Exit.WRONG_CALL
    except ImportError as error:
        message, code = str(error), Exit.WRONG_CALL
    except MemoryError:
        message, code = "out of memory. Save fewer assets or dates in the file.", Exit.BAD_INPUT
    else:
        return Exit.OK
    terminal.say(f"error: {message}")
    return code


def _run(args: Namespace) -> None:
    if args.command == "demo":
        with terminal.writing_to(sys.stdout):
            return demo.main()
    form = choose_format(args.format, args.output)
    saving.check_destinations(args)
    extras.require("pandas", "cli")
    extras.require("pyarrow", "cli")
    command = importlib.import_module(f".{args.command}_command", __package__)
    with terminal.open_log() as log:
        outcome: Outcome = command.run(args, log)
    text = render(outcome, form, log)
    files = {args.output: text, args.report: outcome.report}
    saving.save({path: body for path, body in files.items() if path is not None})
    if args.output is None:
        terminal.show_result(text, is_data=form != "table")
    if outcome.failure:
        raise CommandError(outcome.failure, Exit.UNSOLVED)
