"""What `import equirisk` offers is what the manual promises, and no more."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import equirisk as eq

SUBMODULES = {"compat", "optimality", "plot", "reference"}


def run(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_no_name_is_public_by_accident():
    assert {name for name in dir(eq) if not name.startswith("_")} - SUBMODULES == set(eq.__all__)


def test_the_manual_lists_every_public_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
    listed = set(re.findall(r"`(?:equirisk\.)?(\w+)", page))
    assert {*eq.__all__, *eq.compat.__all__, *SUBMODULES} <= listed


@pytest.mark.parametrize("name", sorted(SUBMODULES))
def test_a_submodule_loads_when_first_used(name):
    run(
        f"import sys, equirisk; assert 'equirisk.{name}' not in sys.modules;"
        f"assert equirisk.{name} is sys.modules['equirisk.{name}']"
    )


def test_help_needs_no_extra():
    run("import sys; sys.modules['matplotlib'] = None; import equirisk; help(equirisk)")
