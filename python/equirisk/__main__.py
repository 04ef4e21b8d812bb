"""The command line: `equirisk`, or `python -m equirisk`."""

import argparse
from collections.abc import Sequence

from equirisk import _demo


def main(argv: Sequence[str] | None = None) -> None:
    """Run the command that `argv` names, by default the one on the command line."""
    parser = argparse.ArgumentParser(prog="equirisk", description="Risk parity portfolio weights.")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    demo = commands.add_parser("demo", help="solve a published example and a simulated history")
    demo.set_defaults(run=_demo.main)
    parser.parse_args(argv).run()


if __name__ == "__main__":
    main()
