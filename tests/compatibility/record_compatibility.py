"""Record what release 0.1.0 does. Run it again only to add a case, and only on that release.

Build the release from its commit, 6ae1fe6, and install it in two environments:

    python record_compatibility.py results    # with the whole `test` extra, skfolio included
    python record_compatibility.py objects    # with NumPy 1.24, pandas 2.0 and no skfolio

`objects` writes the pickles, what they give, and the list of names and flags. Newer libraries open
the pickles of older ones, but not the reverse.
"""

import argparse
import hashlib
import pickle
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import compatibility_interface as interface
import compatibility_pickles as pickles
import compatibility_program as program
import equirisk as eq
from compatibility_records import save

# A development build has the release's version number, so the Python sources tell them apart.
RELEASED_SOURCES = "f745c6528439bced756c0b622549a3905b520b85a64fb92ef8ec74f60247087c"


def fingerprint(package):
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(f"{name}\0{(package / name).read_text('utf-8')}\0".encode())
    return digest.hexdigest()


def record_results():
    if find_spec("skfolio") is None:
        sys.exit("The results need skfolio, which one of the cases uses.")
    for part in program.PARTS:
        save(part, {case: program.run(part, case) for case in program.cases(part)})


def record_objects():
    oldest = np.__version__.startswith("1.24.") and pd.__version__.startswith("2.0.")
    if not oldest or find_spec("skfolio") is not None:
        sys.exit("The objects need NumPy 1.24, pandas 2.0 and no skfolio.")
    made = pickles.make()
    pickles.FOLDER.mkdir(parents=True, exist_ok=True)
    for name, stored in made.items():
        (pickles.FOLDER / f"{name}.pickle").write_bytes(stored)
    fresh = (name for name in made if not name.endswith(".read"))
    save("pickles", {name: pickles.describe(pickle.loads(made[name])) for name in fresh})
    save("interface", interface.survey())


def main(argv=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=("results", "objects"))
    what = parser.parse_args(argv).what
    if fingerprint(Path(eq.__file__).parent) != RELEASED_SOURCES:
        sys.exit("The installed equirisk is not the released build, so nothing was recorded.")
    {"results": record_results, "objects": record_objects}[what]()


if __name__ == "__main__":
    main()
