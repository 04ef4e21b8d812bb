"""The command line: `equirisk`, or `python -m equirisk`."""

import sys

from equirisk._cli import main

if __name__ == "__main__":
    sys.exit(main())
