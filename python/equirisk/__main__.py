"""The command line: `equirisk`, or `python -m equirisk`."""

import sys

from equirisk._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
