"""The examples in the manual run, its links lead somewhere, and it lists the market data."""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

import market_data
from cli_support import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL))


def examples(page):
    return blocks(page, "python")


def commands(page):
    return re.findall(r"^equirisk (.*)", blocks(page, "sh").replace("\\\n", ""), re.MULTILINE)


def headings(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.fixture(autouse=True)
def _as_in_a_checkout(tmp_path, monkeypatch):
    if "EQUIRISK_DATA" in os.environ:
        monkeypatch.setenv("EQUIRISK_DATA", str(market_data.folder().resolve()))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_and_print_what_their_comments_say(page, capsys):
    if "EQUIRISK_DATA" in examples(page):
        market_data.folder()
    exec(compile(examples(page), page.name, "exec"), {"__name__": "__example__"})
    printed = capsys.readouterr().out.splitlines()
    for promised in re.findall(r"^print\(.*  # (.*)", examples(page), re.MULTILINE):
        assert promised in printed


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_commands_run_and_print_what_the_page_shows(page):
    printed = "".join(run(*shlex.split(line, comments=True)).out for line in commands(page))
    assert blocks(page, "text") in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not heading or heading in headings(target)


def test_the_readme_leads_to_every_page():
    assert [
        page for page in PAGES[1:] if f"(docs/{page.name}" not in PAGES[0].read_text("utf-8")
    ] == []


def test_every_file_of_market_data_is_listed():
    code = "".join(
        file.read_text("utf-8")
        for folder in ("tests", "examples", "benchmarks")
        for file in (ROOT / folder).rglob("*.py")
    )
    page = (ROOT / "docs/papers.md").read_text("utf-8")
    used = [file for file in market_data.folder().glob("*/*") if file.name in code]
    assert used
    assert [file for file in used if f"`{file.parent.name}/{file.name}`" not in page] == []
