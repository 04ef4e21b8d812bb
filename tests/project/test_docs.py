"""The examples in the manual run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import market_data

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return "".join(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_and_print_what_their_comments_say(page, tmp_path, monkeypatch, capsys):
    if "EQUIRISK_DATA" in examples(page):
        monkeypatch.setenv("EQUIRISK_DATA", str(market_data.folder().resolve()))
    monkeypatch.chdir(tmp_path)
    exec(compile(examples(page), page.name, "exec"), {"__name__": "__example__"})
    printed = capsys.readouterr().out.splitlines()
    for promised in re.findall(r"^print\(.*  # (.*)", examples(page), re.MULTILINE):
        assert promised in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
