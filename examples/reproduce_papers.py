"""Print published results beside ours. docs/papers.md says which files the folder must hold."""

import argparse
from pathlib import Path

import chaves_tables
import fisher_study


def main(argv=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DATA_FOLDER", help="the market data")
    folder = parser.parse_args(argv).folder
    try:
        chaves_tables.show(folder)
        fisher_study.show(folder)
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing; docs/papers.md says where it comes from")


if __name__ == "__main__":
    main()
