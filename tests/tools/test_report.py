"""The report is one page that loads nothing, and shows whatever it is given as text."""

import base64
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import equirisk as eq
from equirisk.plot import _report

MARKUP = '"><script>é & $\\x$</script>'


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.texts = source, [], []
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, *attributes):
        return [attrs[key] for _, attrs in self.tags for key in attributes if key in attrs]


@pytest.fixture(scope="module")
def page():
    returns = pd.DataFrame(
        np.random.default_rng(0).normal(0, 0.01, (2000, 500)),
        pd.date_range("2000", periods=2000),
        [f"asset {MARKUP}", *range(499)],
    )
    name = f"strategy {MARKUP}"
    figures = {"excess_return": 0.05126, "sharpe": 0.4321, "risk_gini": np.nan}
    return Page(
        _report.render(
            {name: eq.backtest(returns, "equal-weight")},
            summary=pd.DataFrame(figures, [name]),
            settings={f"key {MARKUP}": f"value {MARKUP}"},
            warnings=[f"warning {MARKUP}"] * 2,
            title=f"title {MARKUP}",
        )
    )


@pytest.mark.parametrize(
    ("what", "times"),
    [("title", 2), ("strategy", 2), ("asset", 1), ("key", 1), ("value", 1), ("warning", 1)],
)
def test_markup_stays_text(page, what, times):
    assert page.texts.count(f"{what} {MARKUP}") == times
    assert "script" not in dict(page.tags)


def test_the_table_formats_each_figure(page):
    start = page.texts.index("5.13%")
    assert page.texts[start : start + 3] == ["5.13%", "0.432", "n/a"]


def test_the_page_is_small_and_loads_nothing(page):
    assert all(url.startswith("data:") for url in page.values("src", "srcset", "href"))
    assert "url(" not in page.source
    assert page.source.isascii()
    assert len(page.source) < 500_000


def test_each_plot_has_a_description_and_a_narrow_layout(page):
    assert [MARKUP in alt for alt in page.values("alt")] == [True] * 3
    for urls in zip(page.values("src"), page.values("srcset"), strict=True):
        wide, narrow = (Image.open(io.BytesIO(base64.b64decode(u.split(",")[1]))) for u in urls)
        assert narrow.width < wide.width / 2
        assert wide.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
